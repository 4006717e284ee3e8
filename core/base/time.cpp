#include "covey/core/base/time.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey {
namespace {

constexpr std::uint64_t kNanosecondsPerSecond = 1'000'000'000;
constexpr int kDecimals = 9;

/// Removes a leading sign and says whether it was a minus.
bool take_sign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) {
    text.remove_prefix(1);
  }
  return negative;
}

std::optional<int> parse_exponent(std::string_view text) {
  const bool negative = take_sign(text);
  std::uint8_t magnitude = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), magnitude);
  if (error != std::errc{} || end != text.end()) {
    return std::nullopt;
  }
  return negative ? -magnitude : magnitude;
}

/// The first `whole` digits as an integer, padded with zeros and rounded by the next digit.
std::optional<std::int64_t> round_digits(std::string_view digits, std::int64_t whole) {
  const auto digit_at = [&](std::int64_t place) {
    return place >= 0 && place < std::ssize(digits) ? digits[place] - '0' : 0;
  };
  std::int64_t value = 0;
  for (std::int64_t place = 0; place < whole; ++place) {
    if (value > (std::numeric_limits<std::int64_t>::max() - digit_at(place)) / 10) {
      return std::nullopt;
    }
    value = value * 10 + digit_at(place);
  }
  const bool up = digit_at(whole) >= 5 && value < std::numeric_limits<std::int64_t>::max();
  return value + (up ? 1 : 0);
}

}  // namespace

Time time_from_seconds(double seconds) {
  require(std::abs(seconds) < 9.2e9, "time", seconds, "must lie within 9.2e9 seconds of zero");
  const double whole = std::trunc(seconds);
  return {std::llround(whole) * std::int64_t{kNanosecondsPerSecond} +
          std::llround((seconds - whole) * kNanosecondsPerSecond)};
}

Time shifted(Time time, double seconds) {
  Time sum;
  if (__builtin_add_overflow(time.nanoseconds, time_from_seconds(seconds).nanoseconds,
                             &sum.nanoseconds)) {
    using Limits = std::numeric_limits<std::int64_t>;
    return {seconds > 0 ? Limits::max() : Limits::min()};
  }
  return sum;
}

double seconds_between(Time from, Time to) {
  // The signed difference can overflow; the unsigned one cannot.
  const std::uint64_t span = static_cast<std::uint64_t>(std::max(from, to).nanoseconds) -
                             static_cast<std::uint64_t>(std::min(from, to).nanoseconds);
  const double seconds = static_cast<double>(span) / kNanosecondsPerSecond;
  return to < from ? -seconds : seconds;
}

std::optional<Time> parse_time(std::string_view text) {
  const bool negative = take_sign(text);
  std::optional<int> exponent = 0;
  if (const auto mark = text.find_first_of("eE"); mark != std::string_view::npos) {
    exponent = parse_exponent(text.substr(mark + 1));
    text = text.substr(0, mark);
  }
  const std::size_t point = std::min(text.find('.'), text.size());
  const std::string digits = std::string(text).erase(point, 1);
  if (!exponent || digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) {
    return std::nullopt;
  }
  const auto value = round_digits(digits, static_cast<std::int64_t>(point) + *exponent + kDecimals);
  if (!value) {
    return std::nullopt;
  }
  return Time{negative ? -*value : *value};
}

std::string format_time(Time time) {
  const auto bits = static_cast<std::uint64_t>(time.nanoseconds);
  const std::uint64_t magnitude = time.nanoseconds < 0 ? 0 - bits : bits;
  std::string text =
      fmt::format("{}{}.{:09}", time.nanoseconds < 0 ? "-" : "", magnitude / kNanosecondsPerSecond,
                  magnitude % kNanosecondsPerSecond);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) {
    text.pop_back();
  }
  return text;
}

}  // namespace covey
