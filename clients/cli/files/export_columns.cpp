#include "covey/cli/files/export_columns.h"

#include <fmt/format.h>

#include "covey/cli/files/input_file.h"

namespace covey::cli {

ExportColumns::ExportColumns(const CsvReader& csv, const std::string& path)
    : csv_(csv),
      path_(path),
      scan_(csv.find_column(kScanColumn)),
      checkpoint_(csv.find_column(kCheckpointColumn)),
      pipeline_(csv.find_column(kPipelineColumn)) {}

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
  if (checkpoint_ || pipeline_) {
    throw InvalidInput(
        fmt::format("{}: has the column '{}', which only covey track and covey replay can follow",
                    path_.string(), checkpoint_ ? kCheckpointColumn : kPipelineColumn));
  }
}

void ExportColumns::refuse_checkpoint() const {
  if (!cell(checkpoint_).empty()) {
    throw csv_.error(csv_.complaint(*checkpoint_, "only the first row can name a checkpoint"));
  }
}

std::optional<std::string> ExportColumns::file(Column column) const {
  const std::string_view name = cell(column);
  if (name.empty()) {
    return std::nullopt;
  }
  if (path_ == "-") {
    throw csv_.error(csv_.complaint(*column, "standard input has no files beside it"));
  }
  // Scans come from others, and must not be able to pick any file that the user can read.
  if (name.starts_with('.') ||
      name.find_first_of(std::string_view("/\\\0", 3)) != std::string_view::npos) {
    throw csv_.error(csv_.complaint(*column, "must be the plain name of a file beside this one"));
  }
  return path_.parent_path() / name;
}

}  // namespace covey::cli
