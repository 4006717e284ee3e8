#include "covey/io/tables/calendar.h"

#include <cmath>

namespace covey::io {

Time nearest_in_cycle(std::chrono::nanoseconds remainder, std::chrono::nanoseconds cycle,
                      Time near) {
  const std::int64_t length = cycle.count();
  std::int64_t ahead = (remainder.count() - near.nanoseconds % length) % length;
  ahead += ahead < 0 ? length : 0;
  ahead -= ahead > length / 2 ? length : 0;
  Time nearest;
  return __builtin_add_overflow(near.nanoseconds, ahead, &nearest.nanoseconds) ? near : nearest;
}

// One wild time must not move the day, so it takes two in a row to move far.
Time Calendar::date(std::chrono::nanoseconds time_of_day, std::optional<Time> now) {
  constexpr double kNear = 3600;
  const Time first{first_midnight_.nanoseconds + time_of_day.count()};
  const Time time =
      nearest_in_cycle(time_of_day, std::chrono::days(1), now.value_or(trusted_.value_or(first)));
  if (!trusted_ || std::abs(seconds_between(*trusted_, time)) < kNear ||
      std::abs(seconds_between(previous_, time)) < kNear) {
    trusted_ = time;
  }
  return previous_ = time;
}

}  // namespace covey::io
