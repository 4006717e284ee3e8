#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string_view>

#include "covey/core/base/time.h"

namespace covey::io {

/// The parts of a written date, time of day or both. They need not exist in the calendar.
struct DateTime {
  /// Where the day and the month stand, as far as the form shows it.
  enum class Order : std::uint8_t { kNoDate, kCertain, kDayOrMonthFirst };

  Order order = Order::kNoDate;
  int year = 0;
  /// Under kDayOrMonthFirst, `day` is the first number and `month` the second.
  int month = 0;
  int day = 0;
  std::optional<std::chrono::nanoseconds> time_of_day;
  /// How far its clock is ahead of UTC.
  std::optional<std::chrono::minutes> zone;
};

/// Reads ISO 8601 and its looser kin: "2024/03/15 06:00", "15.03.2024 6:00:00,5 CET",
/// "3/15/2024 6:00 PM", "15-Mar-2024" and "06:00:00Z".
std::optional<DateTime> parse_date_time(std::string_view text);

/// Reads "Z", "+01:00", "UTC-5" or an abbreviation that has only one meaning, such as "CEST".
std::optional<std::chrono::minutes> parse_zone(std::string_view text);

/// The start of a day in UTC, if there is such a day and Time can hold it.
std::optional<Time> midnight_of(int year, int month, int day);

/// The Unix time of a text that has a certain date and a time of day.
std::optional<Time> parse_instant(std::string_view text, std::chrono::minutes usual_zone = {});

}  // namespace covey::io
