#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace covey {

/// An instant on the sensors' common clock, whose epoch is the user's choice.
struct Time {
  std::int64_t nanoseconds = 0;

  friend auto operator<=>(Time, Time) = default;
};

/// The instant nearest to `seconds`. A double resolves Unix times to about 0.2 microseconds only.
/// Throws InvalidInput if there is no such instant.
Time time_from_seconds(double seconds);

/// `time` and so many `seconds`, or the last instant that way.
Time shifted(Time time, double seconds);

/// `to - from`, exact to rounding for any two instants.
double seconds_between(Time from, Time to);

/// Reads decimal seconds, such as "1495196206.936" or "5e-3", without passing through a double.
/// Digits below a nanosecond are rounded. Empty if the text is no number or is out of range.
std::optional<Time> parse_time(std::string_view text);

/// Decimal seconds with no trailing zeros; parse_time() restores the same instant.
std::string format_time(Time time);

}  // namespace covey
