#include "covey/core/intake/scan_checker.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/format.h>

#include "covey/core/base/algebra.h"
#include "covey/core/base/angle.h"
#include "covey/core/base/require.h"
#include "covey/core/base/utf8.h"
#include "covey/core/limits.h"
#include "covey/core/models/attribute_names.h"
#include "covey/core/models/velocity_terms.h"

namespace covey {
namespace {

using Complaint = std::optional<std::string>;

struct Rule {
  std::string_view term;  ///< Empty for all.
  Interval allowed;
  std::string_view wording;
};

constexpr std::string_view kBoxRule = "must be positive, or the box has no area";

static_assert(limits::kCoordinate == 1e10, "a rule's wording states the limit");
constexpr std::array kRules{
    Rule{"", {-limits::kCoordinate, limits::kCoordinate}, "must be between -1e10 and 1e10"},
    Rule{"range", {0, limits::kCoordinate}, "must not be negative"},
    Rule{"speed", {0, limits::kCoordinate}, "must not be negative"},
    Rule{"course",
         {-2 * kFullTurn, 2 * kFullTurn},
         "must be within two turns, and in radians unless it says _deg"},
    Rule{"size_x", {limits::kSmallestNoise, limits::kCoordinate}, kBoxRule},
    Rule{"size_y", {limits::kSmallestNoise, limits::kCoordinate}, kBoxRule},
    Rule{"size_z", {limits::kSmallestNoise, limits::kCoordinate}, kBoxRule},
    Rule{"camera_zoom", {0.1, 10}, "must be between 0.1 and 10"},
    Rule{"latitude", {-90, 90}, "must be between -90 and 90 degrees"},
    Rule{"longitude", {-360, 360}, "must be between -360 and 360 degrees"},
    Rule{"altitude",
         {limits::kLowestAltitude, limits::kHighestAltitude},
         "must be between -1,000 and 100,000 m"},
    // Noise can carry it past the top.
    Rule{"elevation",
         {-kPi / 2 - 0.2, kPi / 2 + 0.2},
         "must be within a right angle of the horizon, and in radians unless it says _deg"}};

bool are_sound(std::span<const double> values, const std::vector<std::string>& terms) {
  std::size_t sound = 0;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const auto [low, high] = sound_values(terms[k]);
    for (std::size_t i = k; i < values.size(); i += terms.size()) {
      sound += values[i] >= low && values[i] <= high ? 1 : 0;
    }
  }
  return sound == values.size();
}

Complaint complain_of_values(const Scan& scan, const std::vector<std::string>& terms) {
  const std::vector<double>& values = scan.measurements;
  if (values.size() % terms.size() != 0) {
    return fmt::format("the scan has {} values, but each measurement needs {}: {}", values.size(),
                       terms.size(), fmt::join(terms, ", "));
  }
  if (are_sound(values, terms)) {
    return std::nullopt;
  }
  for (std::size_t j = 0; j < values.size() / terms.size(); ++j) {
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const double value = values[j * terms.size() + k];
      const bool is_missing = std::isnan(value) && is_velocity_term(terms[k]);
      if (const auto rule = is_missing ? std::nullopt : broken_rule(terms[k], value)) {
        return fmt::format("{} of measurement {} is {}, but {}", terms[k], j + 1, value, *rule);
      }
    }
  }
  return std::nullopt;
}

Complaint complain_of_covariances(const Scan& scan, const std::vector<std::string>& terms) {
  const std::size_t count = scan.covariances.empty() ? 0 : scan.measurements.size() / terms.size();
  const std::size_t each = terms.size() * (terms.size() + 1) / 2;
  if (scan.covariances.size() != count * each) {
    return fmt::format("the scan has {} values of covariances, but needs {} for each measurement",
                       scan.covariances.size(), each);
  }
  for (std::size_t j = 0; j < count; ++j) {
    const auto packed = std::span(scan.covariances).subspan(j * each, each);
    if (const auto rule = broken_covariance_rule(packed, static_cast<int>(terms.size()))) {
      return fmt::format("the covariance of measurement {} is [{}], but {}", j + 1,
                         fmt::join(packed, ", "), *rule);
    }
  }
  return std::nullopt;
}

Complaint complain_of_tags(const Scan& scan, const std::vector<std::string>& terms) {
  const std::size_t count = scan.measurements.size() / terms.size();
  if (!scan.tags.empty() && scan.tags.size() != count) {
    return fmt::format("the scan has {} tags for {} measurements", scan.tags.size(), count);
  }
  for (std::size_t j = 0; j < scan.tags.size(); ++j) {
    if (const auto rule = broken_tag_rule(scan.tags[j])) {
      return fmt::format("the tag of measurement {} is {}, but {}", j + 1, in_quotes(scan.tags[j]),
                         *rule);
    }
  }
  return std::nullopt;
}

Complaint complain_of_shape(const Attribute& attribute, std::size_t count) {
  const auto& [name, texts, numbers] = attribute;
  if ((holds_text(name) ? texts.size() : numbers.size()) != count ||
      texts.size() + numbers.size() != count) {
    return fmt::format("the attribute {} has {} texts and {} numbers, but needs {} {}", name,
                       texts.size(), numbers.size(), count, holds_text(name) ? "texts" : "numbers");
  }
  return std::nullopt;
}

/// The scan's attributes have the right shapes, and no name comes twice.
Complaint complain_of_appearances(const Scan& scan, const SensorOptions& sensor,
                                  std::size_t count) {
  std::size_t length = 0;
  std::vector<std::size_t> given(count);
  for (const auto& [name, texts, numbers] : scan.attributes) {
    const std::optional<std::size_t> term = appearance_term(name);
    for (std::size_t j = 0; term && j < count; ++j) {
      if (!std::isnan(numbers[j])) {
        length = std::max(length, std::min(*term, limits::kAppearanceLength) + 1);
        ++given[j];
      }
    }
  }
  if (length > limits::kAppearanceLength) {
    return fmt::format("an appearance may have up to {} numbers", limits::kAppearanceLength);
  }
  const std::size_t wanted = sensor.appearance_length.value_or(length);
  for (std::size_t j = 0; j < count; ++j) {
    if (given[j] > 0 && (given[j] != wanted || length != wanted)) {
      return fmt::format(
          "the appearance of measurement {} has {} numbers, but needs {}: appearance_0 to "
          "appearance_{}",
          j + 1, given[j], wanted, wanted - 1);
    }
  }
  return std::nullopt;
}

Complaint complain_of_camera(const CameraMotion& camera, const SensorOptions& sensor,
                             std::size_t sensors) {
  if (sensors > 1) {
    return "the scan gives a camera's motion, but all tracks move with that, so it must be the "
           "only sensor";
  }
  if (sensor.rotation_period || sensor.report_interval) {
    return "the scan gives a camera's motion, but its sensor does not see all at once";
  }
  for (const auto& [term, value] : {std::pair{"camera_shift_x", camera.shift_x},
                                    {"camera_shift_y", camera.shift_y},
                                    {"camera_zoom", camera.zoom}}) {
    if (const auto rule = broken_rule(term, value)) {
      return fmt::format("{} is {}, but {}", term, value, *rule);
    }
  }
  return std::nullopt;
}

Complaint complain_of_pose(const Scan& scan, bool has_origin) {
  if (scan.sensor_location && (scan.sensor_position || !has_origin)) {
    return has_origin ? "the scan gives both the sensor's position and its location; keep one"
                      : "the scan gives the sensor's latitude and longitude, but the pipeline has "
                        "no origin";
  }
  const Point position = scan.sensor_position.value_or(Point{});
  const Point velocity = scan.sensor_velocity.value_or(Point{});
  const Location location = scan.sensor_location.value_or(Location{});
  for (const auto& [term, value] : {std::pair{"x", position.x},
                                    {"y", position.y},
                                    {"z", position.z},
                                    {"vx", velocity.x},
                                    {"vy", velocity.y},
                                    {"vz", velocity.z},
                                    {"latitude", location.latitude},
                                    {"longitude", location.longitude},
                                    {"height", location.height},
                                    {"heading", scan.sensor_heading.value_or(0)}}) {
    if (const auto rule = broken_rule(term, value)) {
      return fmt::format("the sensor's {} is {}, but {}", term, value, *rule);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string_view> broken_rule(std::string_view term, double value) {
  if (!std::isfinite(value)) {
    return "must be a finite number";
  }
  for (const Rule& rule : kRules) {
    if ((value < rule.allowed.low || value > rule.allowed.high) &&
        (rule.term.empty() || rule.term == term)) {
      return rule.wording;
    }
  }
  return std::nullopt;
}

Interval sound_values(std::string_view term) {
  const auto* own = std::ranges::find(kRules, term, &Rule::term);
  return (own == kRules.end() ? kRules.front() : *own).allowed;
}

std::optional<std::string_view> broken_covariance_rule(std::span<const double> packed, int size) {
  static_assert(limits::kSmallestNoise == 1e-9 && limits::kSpread == 1e7, "see the message");
  Matrix covariance(size, size);
  for (int a = 0, next = 0; a < size; ++a) {
    for (int b = a; b < size; ++b) {
      covariance(a, b) = covariance(b, a) = packed[next++];
    }
    if (!(covariance(a, a) >= 1e-18 && covariance(a, a) <= 1e14)) {
      return "each variance must be between 1e-18 and 1e14";
    }
  }
  // Weak correlations are definite by Gershgorin's circles, which is far quicker to see.
  bool is_weak = true;
  for (int a = 0; a < size; ++a) {
    for (int b = 0; b < a; ++b) {
      const double circle = (size - 1) * covariance(a, b);
      is_weak = is_weak && circle * circle <= 0.9 * covariance(a, a) * covariance(b, b);
    }
  }
  if (!is_weak && (!covariance.allFinite() || square_root(covariance).cols() < size)) {
    return "must be positive definite";
  }
  return std::nullopt;
}

std::optional<std::string_view> broken_tag_rule(std::string_view tag) {
  static_assert(limits::kTagBytes == 256, "the message below states the limit");
  if (tag.size() > limits::kTagBytes) {
    return "must have at most 256 bytes";
  }
  if (!is_utf8(tag)) {
    return "must be UTF-8";
  }
  return std::nullopt;
}

std::optional<std::string> broken_attribute_rule(std::string_view name, std::string_view text,
                                                 std::span<const std::string> classes) {
  if (name == kClass) {
    return text.empty() || std::ranges::find(classes, text) != classes.end()
               ? std::nullopt
               : std::optional(
                     fmt::format("must be one of the classes {}", fmt::join(classes, ", ")));
  }
  if (text.size() > limits::kIdentityBytes) {
    return fmt::format("must have at most {} bytes", limits::kIdentityBytes);
  }
  return is_utf8(text) ? std::nullopt : std::optional("must be UTF-8");
}

ScanChecker::ScanChecker(const Pipeline& pipeline) : has_origin_(pipeline.origin.has_value()) {
  for (const SensorOptions& sensor : pipeline.sensors) {
    sensors_[sensor.name] = {measurement_terms(sensor),
                             {.rotation_period = sensor.rotation_period,
                              .attributes = sensor.attributes,
                              .report_interval = sensor.report_interval,
                              .appearance_length = sensor.appearance_length}};
  }
  for (const auto& [name, share] : pipeline.classes) {
    classes_.push_back(name);
  }
}

Complaint ScanChecker::complain_of_attributes(const Scan& scan, const Sensor& sensor) const {
  const std::size_t count = scan.measurements.size() / sensor.terms.size();
  const bool has_appearances = lists(sensor.options, kAppearance);
  if (const std::size_t most =
          limits::kAttributes + (has_appearances ? limits::kAppearanceLength : 0);
      scan.attributes.size() > most) {
    return fmt::format("the scan has {} attributes, but the limit is {}", scan.attributes.size(),
                       most);
  }
  std::set<std::string_view> names;
  for (const Attribute& attribute : scan.attributes) {
    const auto& [name, texts, numbers] = attribute;
    if (!uses_attribute(sensor.options, name)) {
      continue;
    }
    if (!names.insert(name).second) {
      return fmt::format("the scan has the attribute {} twice", name);
    }
    if (Complaint complaint = complain_of_shape(attribute, count)) {
      return complaint;
    }
    for (std::size_t j = 0; j < texts.size(); ++j) {
      if (const auto rule = broken_attribute_rule(name, texts[j], classes_)) {
        return fmt::format("{} of measurement {} is {}, but {}", name, j + 1, in_quotes(texts[j]),
                           *rule);
      }
    }
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      if (const auto rule = std::isnan(numbers[j]) ? std::nullopt : broken_rule(name, numbers[j])) {
        return fmt::format("{} of measurement {} is {}, but {}", name, j + 1, numbers[j], *rule);
      }
    }
  }
  return has_appearances ? complain_of_appearances(scan, sensor.options, count) : std::nullopt;
}

std::optional<ScanRefusal> ScanChecker::check(const Scan& scan) const {
  const auto sensor = sensors_.find(scan.sensor);
  if (sensor == sensors_.end()) {
    return ScanRefusal{ScanFault::kUnknownSensor,
                       fmt::format("the pipeline has no sensor {}", in_quotes(scan.sensor))};
  }
  const std::vector<std::string>& terms = sensor->second.terms;
  if (const std::size_t count = scan.measurements.size() / terms.size();
      count > limits::kMeasurementsPerScan) {
    return ScanRefusal{ScanFault::kTooLarge,
                       fmt::format("the scan has {} measurements, but the limit is {}", count,
                                   limits::kMeasurementsPerScan)};
  }
  Complaint complaint = complain_of_pose(scan, has_origin_);
  for (const auto complain : {complain_of_values, complain_of_covariances, complain_of_tags}) {
    complaint = complaint ? complaint : complain(scan, terms);
  }
  if (!complaint && !scan.attributes.empty()) {
    complaint = complain_of_attributes(scan, sensor->second);
  }
  if (!complaint && scan.camera && lists(sensor->second.options, kSize)) {
    complaint = complain_of_camera(*scan.camera, sensor->second.options, sensors_.size());
  }
  return complaint ? std::optional(ScanRefusal{ScanFault::kInvalidValue, *complaint})
                   : std::nullopt;
}

}  // namespace covey
