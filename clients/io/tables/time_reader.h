#pragma once

#include <chrono>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "covey/io/tables/calendar.h"
#include "covey/io/tables/date_time.h"

namespace covey::io {

/// What an input does not say of its times, as the flags give it. Each may be empty.
struct TimeOptions {
  /// Both throw InvalidInput, which names the flag.
  [[nodiscard]] Time first_midnight() const;
  [[nodiscard]] std::chrono::minutes usual_zone() const;

  /// Of a time that is a number: s, ms, us or ns. Empty, it goes by the first one's size.
  std::string unit;
  /// day-first or month-first. Empty, it goes by the first date that leaves no doubt.
  std::string date_order;
  /// YYYY-MM-DD: the first day of an input that has only times of day.
  std::string date;
  /// Of written times that name none. Empty, it is UTC.
  std::string zone;
};

/// The message is the rule that a time breaks.
class UnreadableTime : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Reads the times of one file, whose first rows settle the unit and the order of dates.
class TimeReader {
 public:
  explicit TimeReader(const TimeOptions& options);

  /// Takes the unit that the file names, unless a flag has given one. Returns whether it did.
  bool suggest_unit(std::string_view unit);

  /// Nothing if `text` is no date or time of day. `date` is the cell that goes with a bare time of
  /// day, if there is one. Throws UnreadableTime.
  std::optional<Time> from_text(std::string_view text, std::string_view date);
  /// Throws UnreadableTime.
  Time from_number(std::string_view number);

 private:
  Time midnight(const DateTime& written);

  /// A second has ten to this power of the unit.
  std::optional<int> decimals_;
  std::optional<bool> day_first_;
  std::chrono::minutes zone_;
  Calendar calendar_;
};

}  // namespace covey::io
