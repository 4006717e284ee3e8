#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "covey/cli/input/table.h"

namespace covey::cli {

/// Keeps apart adjacent scans of one time and sensor.
inline constexpr std::string_view kScanColumn = "covey_scan";
/// On the first row: the file of the state to start from.
inline constexpr std::string_view kCheckpointColumn = "covey_checkpoint";
/// The file of the pipeline that holds from this row on.
inline constexpr std::string_view kPipelineColumn = "covey_pipeline";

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
};

}  // namespace covey::cli
