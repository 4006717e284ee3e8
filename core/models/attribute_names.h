#pragma once

#include <algorithm>
#include <string_view>

#include "covey/core/limits.h"
#include "covey/core/pipeline.h"

namespace covey {

inline constexpr std::string_view kIdentity = "identity";
inline constexpr std::string_view kClass = "class";
inline constexpr std::string_view kAltitude = "altitude";

// Of scans alone:
inline constexpr std::string_view kScore = "score";

// Of estimates alone:
inline constexpr std::string_view kDuplicateIdentity = "duplicate_identity";
inline constexpr std::string_view kClassProbability = "class_probability";
inline constexpr std::string_view kAltitudeRate = "altitude_rate";
/// A sensor's name follows.
inline constexpr std::string_view kSincePrefix = "since_";

/// "identity", or "identity_" and a kind. That is in lower case, as a file's header is read.
inline bool is_identity(std::string_view name) {
  return name == kIdentity ||
         (name.starts_with("identity_") && name.size() <= limits::kIdentityBytes &&
          name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") ==
              std::string_view::npos);
}

inline bool holds_text(std::string_view name) {
  return is_identity(name) || name == kClass;
}

/// Whether the attribute `name` of its scans counts. "identity" stands for all kinds of it.
inline bool uses_attribute(const SensorOptions& sensor, std::string_view name) {
  return std::ranges::any_of(sensor.attributes, [&](const std::string& listed) {
    return listed == name || (listed == kIdentity && is_identity(name));
  });
}

}  // namespace covey
