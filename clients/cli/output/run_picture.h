#pragma once

#include <map>
#include <string>

#include "covey/cli/charts/chart.h"
#include "covey/core/update.h"
#include "covey/io/bytes/output_file.h"

namespace covey::cli {

/// Draws the measurements and the filtered tracks of a run as SVG, in bounded memory.
class RunPicture {
 public:
  explicit RunPicture(const std::string& path) : file_(path) {}

  void add(const Update& update);
  void write();

 private:
  io::OutputFile file_;
  Chart chart_;
  /// The place of each among the chart's paths.
  std::map<TrackId, std::size_t> paths_;
  std::size_t points_ = 0;
  bool is_full_ = false;
};

}  // namespace covey::cli
