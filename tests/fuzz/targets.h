#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey::fuzz {

/// One reader of bytes that a user supplies, and whatever goes on to use what it read.
struct Target {
  /// Refusing the input is fine. Any exception that leaves this is a finding.
  void feed(std::string_view input) const;

  std::string_view name;
  /// May throw InvalidInput.
  void (*read)(std::string_view input);
  /// Valid inputs, from which mutation starts.
  std::vector<std::string> (*seeds)();
};

Target pipeline_yaml();
Target pipeline_message();
Target scan_file();
Target asterix();
Target capture();
Target nmea();
Target sbs();
Target scan_message();
Target checkpoint();

inline std::vector<Target> all_targets() {
  return {pipeline_yaml(), pipeline_message(), scan_file(), asterix(), capture(), nmea(),
          sbs(),           scan_message(),     checkpoint()};
}

/// A reader of files goes on to track one input in so many. That takes a hundred times as long as
/// reading, so a fuzzer raises it.
inline std::size_t inputs_per_tracking = 1;

/// One of kinds_of_state(), picked by the first byte, which this takes off `input`.
Pipeline take_pipeline(std::string_view& input);

/// Runs a pipeline and scans that were found valid, and restores a checkpoint of the result. Throws
/// std::logic_error if that fails, or if an update breaks an invariant.
void track_valid(const Pipeline& pipeline, const std::vector<Scan>& scans);

}  // namespace covey::fuzz
