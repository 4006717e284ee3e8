#pragma once

#include <chrono>
#include <optional>

#include "covey/core/base/time.h"

namespace covey::io {

/// The instant nearest to `near` that lies `remainder` after a multiple of `cycle`.
Time nearest_in_cycle(std::chrono::nanoseconds remainder, std::chrono::nanoseconds cycle,
                      Time near);

/// Gives each time of day the day that puts it nearest to the times before it.
class Calendar {
 public:
  /// The first time falls on the day that starts at `first_midnight`.
  explicit Calendar(Time first_midnight = {}) : first_midnight_(first_midnight) {}

  /// With `now`, it is the day that puts it nearest to that.
  Time date(std::chrono::nanoseconds time_of_day, std::optional<Time> now = {});

 private:
  Time first_midnight_;
  std::optional<Time> trusted_;
  Time previous_;
};

}  // namespace covey::io
