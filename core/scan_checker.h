#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey {

enum class ScanFault : std::uint8_t { kUnknownSensor, kInvalidValue, kTooOld, kTooLarge };

struct ScanRefusal {
  ScanFault fault;
  std::string message;
};

/// Decides which scans a tracker takes. It needs nothing of the filter's state, so a server can
/// answer a scan long before the filter reaches it.
class ScanChecker {
 public:
  /// `pipeline` must be resolved.
  explicit ScanChecker(const Pipeline& pipeline);

  /// The faults that a scan has whenever it comes. Safe to call from any thread.
  [[nodiscard]] std::optional<ScanRefusal> check_contents(const Scan& scan) const;

  /// Makes `time` the newest, unless a newer scan came before it.
  [[nodiscard]] std::optional<ScanRefusal> advance_to(Time time);

  /// Both of the above.
  [[nodiscard]] std::optional<ScanRefusal> admit(const Scan& scan);

 private:
  std::map<std::string, std::vector<std::string>> terms_by_sensor_;
  std::optional<Time> newest_;
};

/// Refuses a scan at `time` if the `newest` so far is later.
std::optional<ScanRefusal> check_order(std::optional<Time> newest, Time time);

/// The rule that `value` breaks as a measurement's `term` or a sensor's coordinate, if any.
std::optional<std::string_view> broken_rule(std::string_view term, double value);

}  // namespace covey
