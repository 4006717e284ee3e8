#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "covey/cli/output/estimates.h"
#include "covey/cli/terminal/caps_met.h"
#include "covey/cli/terminal/findings.h"
#include "covey/core/update.h"

namespace covey::cli {

/// Empty paths are not written, and "-" is standard output.
struct OutputPaths {
  std::string filtered = "-";
  std::string smoothed;
  std::string cardinality;
  /// Of the first two. Empty, each goes by its name.
  std::string format;

  [[nodiscard]] std::vector<std::string> all() const { return {filtered, smoothed, cardinality}; }
};

/// Writes updates to files, for `track` and `watch` alike. Where scans share a time, only the last
/// one's sets count, so a set is written once a later time has been seen.
class UpdateWriter {
 public:
  UpdateWriter(const OutputPaths& paths, const Pipeline& pipeline, Executor executor = {});

  [[nodiscard]] bool writes_to_terminal() const;

  [[nodiscard]] bool needs_smoothed() const { return smoothed_file_ || cardinality_file_; }

  void add(Update update);
  void flush();

  /// Writes what is still held back, and warns of any caps that the filter met.
  void close();

 private:
  struct CardinalityRow {
    Time time;
    double mean = 0;
    double variance = 0;
    std::size_t count = 0;
  };

  void add_smoothed(TargetSet set);
  void release_filtered();
  void release_smoothed();
  void write_cardinality(std::optional<double> smoothed_mean);

  std::unique_ptr<Estimates> filtered_file_;
  std::unique_ptr<Estimates> smoothed_file_;
  std::optional<OutputFile> cardinality_file_;
  bool cardinality_as_json_;
  std::optional<TargetSet> filtered_;
  std::optional<TargetSet> smoothed_;
  std::deque<CardinalityRow> awaiting_smoothed_;
  CapsMet caps_;
  Findings findings_;
};

}  // namespace covey::cli
