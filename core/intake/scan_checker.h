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
  struct Sensor {
    std::vector<std::string> terms;
    /// Only its attributes are set.
    SensorOptions options;
  };

  [[nodiscard]] std::optional<std::string> complain_of_attributes(const Scan& scan,
                                                                  const Sensor& sensor) const;

  std::map<std::string, Sensor> sensors_;
  std::vector<std::string> classes_;
  bool has_origin_;
};

/// The rule that `value` breaks as a measurement's `term` or a sensor's coordinate, if any.
std::optional<std::string_view> broken_rule(std::string_view term, double value);

/// The values that break none.
Interval sound_values(std::string_view term);

/// As broken_rule(), for the upper triangle of one covariance of `size` terms.
std::optional<std::string_view> broken_covariance_rule(std::span<const double> packed, int size);

std::optional<std::string_view> broken_tag_rule(std::string_view tag);

/// The same for the text of the attribute `name`, in a pipeline of those `classes`.
std::optional<std::string> broken_attribute_rule(std::string_view name, std::string_view text,
                                                 std::span<const std::string> classes);

}  // namespace covey
