#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "covey/io/tables/table.h"

namespace covey::io {

/// Keeps apart adjacent scans of one time and sensor.
inline constexpr std::string_view kScanColumn = "covey_scan";
/// On the first row: the file of the state to start from.
inline constexpr std::string_view kCheckpointColumn = "covey_checkpoint";
/// The file of the pipeline that holds from this row on.
inline constexpr std::string_view kPipelineColumn = "covey_pipeline";

/// On a row of its own: "flush", "reset_time", or "track_limit=" and a number, of which 0 is none.
inline constexpr std::string_view kEventColumn = "covey_event";
inline constexpr std::string_view kFlushEvent = "flush";
inline constexpr std::string_view kTimeResetEvent = "reset_time";
inline constexpr std::string_view kTrackLimitEvent = "track_limit=";

/// What a server did to a tracker between two scans.
struct Flush {};
struct TimeReset {};
struct TrackLimit {
  std::optional<std::uint32_t> most;
};
using ServerEvent = std::variant<Flush, TimeReset, TrackLimit>;

struct CheckpointFile {
  std::string path;
  std::string bytes;
};

/// Reads the optional columns above, in the current row of a file of scans. Errors are
/// InvalidInput.
class ExportColumns {
 public:
  /// `table` reads `path`, and must outlive this.
  ExportColumns(Table& table, const std::string& path);

  [[nodiscard]] std::string_view scan_mark() const { return cell(scan_); }
  [[nodiscard]] bool names_a_file() const {
    return !cell(checkpoint_).empty() || !cell(pipeline_).empty();
  }
  /// Whether the row does more than continue a scan.
  [[nodiscard]] bool interrupts() const { return names_a_file() || !cell(event_).empty(); }
  [[nodiscard]] std::optional<ServerEvent> event() const;
  [[nodiscard]] bool can_name_pipelines() const;
  [[nodiscard]] std::optional<std::string> pipeline_file() const { return file(pipeline_); }
  [[nodiscard]] std::optional<CheckpointFile> read_checkpoint() const;

  /// Throws if the row names a file.
  void refuse_files() const;
  /// Throws if the row names a checkpoint.
  void refuse_checkpoint() const;

 private:
  using Column = std::optional<std::size_t>;

  [[nodiscard]] std::string_view cell(Column column) const {
    return column ? table_.cell(*column) : "";
  }
  [[nodiscard]] std::optional<std::string> file(Column column) const;

  const Table& table_;
  std::filesystem::path path_;
  Column scan_;
  Column checkpoint_;
  Column pipeline_;
  Column event_;
};

}  // namespace covey::io
