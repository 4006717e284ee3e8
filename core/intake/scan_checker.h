#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "covey/core/scan.h"

namespace covey {

/// Finds the faults that a scan has whenever it comes. It needs nothing of the filter's state, so a
/// server can answer a scan long before the filter reaches it. Immutable.
class ScanChecker {
 public:
  /// `pipeline` must be resolved.
  explicit ScanChecker(const Pipeline& pipeline);

  [[nodiscard]] std::optional<ScanRefusal> check(const Scan& scan) const;

 private:
  std::map<std::string, std::vector<std::string>> terms_by_sensor_;
  bool has_origin_;
};

/// The rule that `value` breaks as a measurement's `term` or a sensor's coordinate, if any.
std::optional<std::string_view> broken_rule(std::string_view term, double value);

/// The values that break none.
Interval sound_values(std::string_view term);

/// As broken_rule(), for the upper triangle of one covariance of `size` terms.
std::optional<std::string_view> broken_covariance_rule(std::span<const double> packed, int size);

std::optional<std::string_view> broken_tag_rule(std::string_view tag);

}  // namespace covey
