#include "covey/cli/input/iso_time.h"

#include <chrono>

#include "covey/core/base/require.h"

namespace covey::cli {
namespace {

/// Takes the parts of a text off its front. Once one is missing, it stays failed.
class TimeParts {
 public:
  explicit TimeParts(std::string_view text) : text_(text) {}

  bool take(std::string_view choices) {
    const bool found = !text_.empty() && choices.find(text_.front()) != std::string_view::npos;
    text_.remove_prefix(found ? 1 : 0);
    return found;
  }

  [[nodiscard]] bool at_digit() const {
    return !text_.empty() && text_.front() >= '0' && text_.front() <= '9';
  }

  int number(int digits, int most) {
    int value = 0;
    for (; digits > 0 && at_digit(); --digits, text_.remove_prefix(1)) {
      value = 10 * value + (text_.front() - '0');
    }
    require(digits == 0 && value <= most);
    return value;
  }

  /// Digits below a nanosecond are rounded.
  std::chrono::nanoseconds fraction() {
    std::string decimal = "0.";
    for (require(at_digit()); at_digit(); text_.remove_prefix(1)) {
      decimal += text_.front();
    }
    return std::chrono::nanoseconds(parse_time(decimal).value_or(Time{}).nanoseconds);
  }

  std::chrono::minutes zone() {
    take(" ");
    const bool behind = text_.starts_with('-');
    if (text_ == "UTC" || text_ == "Z" || text_ == "z") {
      text_ = {};
    }
    if (!take("+-")) {
      return {};
    }
    int minutes = 60 * number(2, 23);
    if (take(":") || at_digit()) {
      minutes += number(2, 59);
    }
    return std::chrono::minutes(behind ? -minutes : minutes);
  }

  void require(bool holds) { failed_ = failed_ || !holds; }
  [[nodiscard]] bool complete() const { return !failed_ && text_.empty(); }

 private:
  std::string_view text_;
  bool failed_ = false;
};

}  // namespace

std::optional<Time> parse_iso_time(std::string_view text) {
  namespace chrono = std::chrono;
  if (text.size() < std::string_view("20240517T1302").size()) {
    return std::nullopt;  // Most plain seconds are ruled out here, at no cost.
  }
  TimeParts parts(text);
  const int year = parts.number(4, 2261);
  const bool extended = parts.take("-");
  const unsigned month = parts.number(2, 12);
  parts.require(parts.take("-") == extended);
  const unsigned day = parts.number(2, 31);
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  parts.require(parts.take("Tt ") && date.ok() && year >= 1678);
  chrono::nanoseconds clock = chrono::hours(parts.number(2, 23));
  parts.require(parts.take(":") == extended);
  clock += chrono::minutes(parts.number(2, 59));
  if (extended ? parts.take(":") : parts.at_digit()) {
    clock += chrono::seconds(parts.number(2, 60));  // A leap second counts as the next one.
    clock += parts.take(".,") ? parts.fraction() : chrono::nanoseconds{};
  }
  clock -= parts.zone();
  if (!parts.complete()) {
    return std::nullopt;
  }
  return Time{(chrono::sys_days(date).time_since_epoch() + clock).count()};
}

}  // namespace covey::cli
