#pragma once

#include <chrono>
#include <deque>
#include <optional>

#include "covey/io/feeds/feed.h"
#include "covey/io/tables/calendar.h"

namespace covey::io::nmea {

/// Dates the reports of a log whose lines have no times, by whatever its sentences say.
///
/// Best is a GPS receiver's date and time, for which the first reports wait. Without that, a
/// report's own time of day counts. An AIS report has only the second of its minute, and is placed
/// by the median of those around it, since some transponders' seconds are wrong.
class LogClock {
 public:
  using TimeOfDay = std::chrono::nanoseconds;

  explicit LogClock(Time first_midnight) : calendar_(first_midnight), guess_(first_midnight) {}

  /// Sets the present.
  void set(Time now, Decoded& decoded);
  void set(TimeOfDay time_of_day);

  /// Gives `report` its time, and passes it on now or later.
  void add(Report report, std::optional<TimeOfDay> time_of_day, std::optional<int> second,
           Decoded& decoded);
  void finish(Decoded& decoded);

  /// If anything has set it. Without a date, it is a time of day.
  [[nodiscard]] std::optional<Time> now() const {
    return now_ || !time_of_day_ ? now_ : Time{time_of_day_->count()};
  }

 private:
  struct Undated {
    Report report;
    std::optional<TimeOfDay> time_of_day;
    std::optional<int> second;
  };

  void guess_oldest(Decoded& decoded);

  std::optional<Time> now_;
  std::optional<TimeOfDay> time_of_day_;
  Calendar calendar_;
  std::deque<Undated> waiting_;
  Time guess_;
  bool has_guessed_ = false;
};

}  // namespace covey::io::nmea
