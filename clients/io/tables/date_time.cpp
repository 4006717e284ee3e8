#include "covey/io/tables/date_time.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>
#include <utility>

namespace covey::io {
namespace {

namespace chrono = std::chrono;

/// BST, CST and IST each have several meanings, and so are missing.
constexpr auto kZoneHours = std::to_array<std::pair<std::string_view, int>>(
    {{"z", 0},    {"utc", 0},  {"gmt", 0},  {"wet", 0},   {"west", 1}, {"cet", 1},   {"cest", 2},
     {"mez", 1},  {"mesz", 2}, {"eet", 2},  {"eest", 3},  {"msk", 3},  {"hkt", 8},   {"sgt", 8},
     {"jst", 9},  {"kst", 9},  {"est", -5}, {"edt", -4},  {"mst", -7}, {"aest", 10}, {"aedt", 11},
     {"mdt", -6}, {"pst", -8}, {"pdt", -7}, {"nzst", 12}, {"nzdt", 13}});

constexpr auto kMonths =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                     "august", "september", "october", "november", "december"});

/// Takes the parts of a text off its front. Once one is missing, it stays failed.
class TimeParts {
 public:
  explicit TimeParts(std::string_view text) : text_(text) {}

  bool take(std::string_view choices) {
    const bool found = is_at(0, choices);
    text_.remove_prefix(found ? 1 : 0);
    return found;
  }

  [[nodiscard]] bool is_at(std::size_t place, std::string_view choices) const {
    return place < text_.size() && choices.find(text_[place]) != std::string_view::npos;
  }

  [[nodiscard]] std::size_t digits_ahead() const {
    return std::ranges::find_if(text_, [](char c) { return c < '0' || c > '9'; }) - text_.begin();
  }

  int number(std::size_t fewest_digits, std::size_t most_digits, int most) {
    const std::size_t digits = std::min(digits_ahead(), most_digits);
    int value = 0;
    for (const char digit : text_.substr(0, digits)) {
      value = 10 * value + (digit - '0');
    }
    text_.remove_prefix(digits);
    require(digits >= fewest_digits && value <= most);
    return value;
  }

  /// Digits below a nanosecond are rounded.
  chrono::nanoseconds fraction() {
    const std::string_view digits = text_.substr(0, digits_ahead());
    text_.remove_prefix(digits.size());
    require(!digits.empty());
    std::int64_t tenths = 0;
    for (std::size_t k = 0; k < 10; ++k) {
      tenths = 10 * tenths + (k < digits.size() ? digits[k] - '0' : 0);
    }
    return chrono::nanoseconds((tenths + 5) / 10);
  }

  /// In lower case. It stays in place.
  [[nodiscard]] std::string word_ahead() const {
    std::string word;
    for (const unsigned char c : text_.substr(0, 10)) {
      if (std::isalpha(c) == 0) {
        break;
      }
      word += static_cast<char>(std::tolower(c));
    }
    return word;
  }

  void skip(std::size_t count) { text_.remove_prefix(count); }
  void require(bool holds) { failed_ = failed_ || !holds; }
  [[nodiscard]] std::string_view rest() const { return text_; }
  [[nodiscard]] bool complete() const { return !failed_ && text_.empty(); }

 private:
  std::string_view text_;
  bool failed_ = false;
};

int take_month_name(TimeParts& parts) {
  const std::string word = parts.word_ahead();
  const auto* month =
      std::ranges::find_if(kMonths, [&](std::string_view name) { return name.starts_with(word); });
  parts.require(word.size() >= 3 && month != kMonths.end());
  parts.skip(word.size());
  return static_cast<int>(month - kMonths.begin()) + 1;
}

void take_date(TimeParts& parts, DateTime& date) {
  constexpr std::string_view kMarks = "-/. ";
  date.order = DateTime::Order::kCertain;
  if (parts.digits_ahead() >= 4) {
    date.year = parts.number(4, 4, 9999);
    const std::size_t digits = parts.take("-/.") ? 1 : 2;
    date.month = parts.number(digits, 2, 12);
    parts.require(parts.take("-/.") == (digits == 1));
    date.day = parts.number(digits, 2, 31);
    return;
  }
  if (parts.digits_ahead() == 0) {
    date.month = take_month_name(parts);
    parts.require(parts.take(" "));
    date.day = parts.number(1, 2, 31);
    parts.take(",");
  } else {
    date.day = parts.number(1, 2, 31);
    const bool has_points = parts.is_at(0, ".");  // Nobody writes the month first with those.
    parts.require(parts.take(kMarks));
    const bool is_named = parts.digits_ahead() == 0;
    date.month = is_named ? take_month_name(parts) : parts.number(1, 2, 31);
    date.order = is_named || has_points ? date.order : DateTime::Order::kDayOrMonthFirst;
  }
  parts.require(parts.take(kMarks));
  date.year = parts.number(4, 4, 9999);
}

chrono::nanoseconds take_time_of_day(TimeParts& parts) {
  const bool has_colons = parts.is_at(parts.digits_ahead(), ":");
  int hour = parts.number(has_colons ? 1 : 2, 2, 23);
  parts.take(":");
  chrono::nanoseconds clock = chrono::minutes(parts.number(2, 2, 59));
  if (has_colons ? parts.take(":") : parts.digits_ahead() > 0) {
    clock += chrono::seconds(parts.number(2, 2, 60));  // A leap second counts as the next one.
    clock += parts.take(".,") ? parts.fraction() : chrono::nanoseconds{};
  }
  parts.take(" ");
  if (const std::string word = parts.word_ahead(); word == "am" || word == "pm") {
    parts.require(hour >= 1 && hour <= 12);
    hour = hour % 12 + (word == "pm" ? 12 : 0);
    parts.skip(word.size());
    parts.take(" ");
  }
  return clock + chrono::hours(hour);
}

}  // namespace

std::optional<chrono::minutes> parse_zone(std::string_view text) {
  TimeParts parts(text);
  const std::string name = parts.word_ahead();
  parts.skip(name.size());
  if (!parts.is_at(0, "+-")) {
    const auto* zone = std::ranges::find(kZoneHours, name, [](auto entry) { return entry.first; });
    const bool is_known = zone != kZoneHours.end() && (parts.complete() || parts.is_at(0, "["));
    return is_known ? std::optional(chrono::minutes(60 * zone->second)) : std::nullopt;
  }
  parts.require(name.empty() || name == "utc" || name == "gmt");
  const int sign = parts.is_at(0, "-") ? -1 : 1;
  parts.skip(1);
  int minutes = 60 * parts.number(name.empty() ? 2 : 1, 2, 23);
  if (parts.take(":") || parts.digits_ahead() > 0) {
    minutes += parts.number(2, 2, 59);
  }
  // Java and Go follow the offset with the zone's name, which adds nothing.
  if (parts.is_at(0, "[") && parts.rest().ends_with(']')) {
    parts.skip(parts.rest().size());
  } else if (parts.take(" ")) {
    parts.skip(parts.word_ahead().size());
  }
  return parts.complete() ? std::optional(chrono::minutes(sign * minutes)) : std::nullopt;
}

std::optional<DateTime> parse_date_time(std::string_view text) {
  TimeParts parts(text);
  DateTime written;
  if (!parts.is_at(parts.digits_ahead(), ":")) {
    take_date(parts, written);
    if (parts.complete()) {
      return written;
    }
    parts.take(",");
    parts.require(parts.take("Tt _"));
  }
  written.time_of_day = take_time_of_day(parts);
  if (!parts.rest().empty()) {
    written.zone = parse_zone(parts.rest());
    parts.skip(written.zone ? parts.rest().size() : 0);
  }
  return parts.complete() ? std::optional(written) : std::nullopt;
}

std::optional<Time> midnight_of(int year, int month, int day) {
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  if (!date.ok() || year < 1678 || year > 2261) {
    return std::nullopt;
  }
  return Time{chrono::nanoseconds(chrono::sys_days(date).time_since_epoch()).count()};
}

std::optional<Time> parse_instant(std::string_view text, chrono::minutes usual_zone) {
  const std::optional<DateTime> written = parse_date_time(text);
  if (!written || written->order != DateTime::Order::kCertain || !written->time_of_day) {
    return std::nullopt;
  }
  const std::optional<Time> midnight = midnight_of(written->year, written->month, written->day);
  const chrono::nanoseconds clock = *written->time_of_day - written->zone.value_or(usual_zone);
  return midnight ? std::optional(Time{midnight->nanoseconds + clock.count()}) : std::nullopt;
}

}  // namespace covey::io
