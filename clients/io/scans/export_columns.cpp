#include "covey/io/scans/export_columns.h"

#include <charconv>

#include <fmt/format.h>

#include "covey/core/limits.h"
#include "covey/io/bytes/input_file.h"

namespace covey::io {

ExportColumns::ExportColumns(Table& table, const std::string& path)
    : table_(table),
      path_(path),
      scan_(table.find_column(kScanColumn)),
      checkpoint_(table.find_column(kCheckpointColumn)),
      pipeline_(table.find_column(kPipelineColumn)),
      event_(table.find_column(kEventColumn)) {}

std::optional<ServerEvent> ExportColumns::event() const {
  const std::string_view text = cell(event_);
  if (text.empty()) {
    return std::nullopt;
  }
  if (text == kFlushEvent) {
    return Flush{};
  }
  if (text == kTimeResetEvent) {
    return TimeReset{};
  }
  const std::string_view digits =
      text.substr(text.starts_with(kTrackLimitEvent) ? kTrackLimitEvent.size() : text.size());
  std::uint32_t most = 0;
  if (const auto [end, error] = std::from_chars(digits.begin(), digits.end(), most);
      error != std::errc{} || end != digits.end() || most > limits::kTracks) {
    throw table_.error(table_.complaint(
        *event_, fmt::format("must be {}, {}, or {} and a number up to {}", kFlushEvent,
                             kTimeResetEvent, kTrackLimitEvent, limits::kTracks)));
  }
  return TrackLimit{most > 0 ? std::optional(most) : std::nullopt};
}

bool ExportColumns::can_name_pipelines() const {
  std::error_code ignored;
  return pipeline_ && path_ != "-" && std::filesystem::is_regular_file(path_, ignored);
}

std::optional<CheckpointFile> ExportColumns::read_checkpoint() const {
  const std::optional<std::string> path = file(checkpoint_);
  if (!path) {
    return std::nullopt;
  }
  CheckpointFile checkpoint{*path, read_whole_file(*path, std::size_t{1} << 34U)};
  if (checkpoint.bytes.empty()) {  // A server would take that for no checkpoint.
    throw InvalidInput(*path + ": is empty, but must be a checkpoint");
  }
  return checkpoint;
}

void ExportColumns::refuse_files() const {
  if (names_a_file()) {
    throw table_.error(
        fmt::format("only covey track and covey replay can follow the column '{}'",
                    cell(checkpoint_).empty() ? kPipelineColumn : kCheckpointColumn));
  }
}

void ExportColumns::refuse_checkpoint() const {
  if (!cell(checkpoint_).empty()) {
    throw table_.error(table_.complaint(*checkpoint_, "only the first row can name a checkpoint"));
  }
}

std::optional<std::string> ExportColumns::file(Column column) const {
  const std::string_view name = cell(column);
  if (name.empty()) {
    return std::nullopt;
  }
  if (path_ == "-") {
    throw table_.error(table_.complaint(*column, "standard input has no files beside it"));
  }
  // Scans come from others, and must not be able to pick any file that the user can read.
  if (name.starts_with('.') ||
      name.find_first_of(std::string_view("/\\\0", 3)) != std::string_view::npos) {
    throw table_.error(
        table_.complaint(*column, "must be the plain name of a file beside this one"));
  }
  return path_.parent_path() / name;
}

}  // namespace covey::io
