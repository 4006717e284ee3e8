#include "covey/io/tables/time_reader.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/io/tables/table.h"

namespace covey::io {
namespace {

constexpr auto kUnits = std::to_array<std::pair<std::string_view, int>>(
    {{"s", 0}, {"sec", 0}, {"ms", 3}, {"us", 6}, {"µs", 6}, {"ns", 9}});

/// Seconds end at 9.2e9, in the year 2262. Each finer unit is taken from 1973 on.
std::optional<int> decimals_by_size(double number) {
  for (const int decimals : {0, 3, 6, 9}) {
    const double seconds = std::abs(number) / std::pow(10, decimals);
    if (seconds < 9.3e9 && (decimals == 0 || seconds >= 1e8)) {
      return decimals;
    }
  }
  return std::nullopt;
}

/// It moves the exponent, so that no digit passes through a double.
std::optional<Time> parse_scaled(std::string_view number, int decimals) {
  const std::size_t mark = std::min(number.find_first_of("eE"), number.size());
  const double exponent = mark < number.size() ? parse_number(number.substr(mark + 1)) : 0;
  return parse_time(fmt::format("{}e{}", number.substr(0, mark), exponent - decimals));
}

}  // namespace

Time TimeOptions::first_midnight() const {
  if (date.empty()) {
    return {};
  }
  if (const std::optional<Time> midnight = parse_instant(date + "T00:00")) {
    return *midnight;
  }
  throw InvalidInput("--date", in_quotes(date), "must be a day, as in 2024-03-15");
}

std::chrono::minutes TimeOptions::usual_zone() const {
  if (const auto ahead = parse_zone(zone.empty() ? "Z" : zone)) {
    return *ahead;
  }
  throw InvalidInput("--time-zone", in_quotes(zone), "must be an offset from UTC, as in +01:00");
}

TimeReader::TimeReader(const TimeOptions& options)
    : zone_(options.usual_zone()), calendar_(options.first_midnight()) {
  suggest_unit(options.unit);
  if (!options.date_order.empty()) {
    day_first_ = options.date_order == "day-first";
  }
}

bool TimeReader::suggest_unit(std::string_view unit) {
  const auto* known = std::ranges::find(kUnits, unit, [](auto entry) { return entry.first; });
  if (decimals_ || known == kUnits.end()) {
    return false;
  }
  decimals_ = known->second;
  return true;
}

std::optional<Time> TimeReader::from_text(std::string_view text, std::string_view date) {
  // Most numbers are ruled out here, at little cost.
  const bool may_be_written = text.find_first_of(":Tt ") != std::string_view::npos;
  const std::optional<DateTime> written = may_be_written ? parse_date_time(text) : std::nullopt;
  if (!written || !written->time_of_day) {
    return std::nullopt;
  }
  const std::chrono::nanoseconds clock = *written->time_of_day - written->zone.value_or(zone_);
  if (written->order != DateTime::Order::kNoDate) {
    return Time{midnight(*written).nanoseconds + clock.count()};
  }
  if (date.empty()) {
    return calendar_.date(clock);
  }
  const std::optional<DateTime> day = parse_date_time(date);
  if (!day || day->order == DateTime::Order::kNoDate) {
    throw UnreadableTime(
        fmt::format("its date {} is not one, such as 2024-03-15", in_quotes(date)));
  }
  return Time{midnight(*day).nanoseconds + clock.count()};
}

Time TimeReader::midnight(const DateTime& written) {
  int day = written.day;
  int month = written.month;
  if (written.order == DateTime::Order::kDayOrMonthFirst && day != month) {
    if (!day_first_ && std::max(day, month) <= 12) {
      throw UnreadableTime(
          "its date can be read in two ways; give --date-order day-first or month-first");
    }
    day_first_ = day_first_.value_or(day > 12);
    if (!*day_first_) {
      std::swap(day, month);
    }
  }
  if (const std::optional<Time> start = midnight_of(written.year, month, day)) {
    return *start;
  }
  throw UnreadableTime(fmt::format("there is no day {} of month {} in {}, from 1678 to 2261", day,
                                   month, written.year));
}

Time TimeReader::from_number(std::string_view number) {
  const std::optional<int> decimals =
      decimals_ ? decimals_ : decimals_by_size(parse_number(number));
  if (const auto time = decimals > 0 ? parse_scaled(number, *decimals) : parse_time(number)) {
    decimals_ = decimals.value_or(0);
    return *time;
  }
  throw UnreadableTime(
      "must be seconds within 9.2e9 of zero, or an ISO 8601 time such as 2024-05-17T13:02:11.5Z; "
      "--time-unit names another unit");
}

}  // namespace covey::io
