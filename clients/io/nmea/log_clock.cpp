#include "covey/io/nmea/log_clock.h"

#include <algorithm>
#include <array>
#include <utility>

namespace covey::io::nmea {
namespace {

constexpr std::chrono::days kDay(1);

}  // namespace

void LogClock::set(Time now, Decoded& decoded) {
  now_ = now;
  for (; !waiting_.empty(); waiting_.pop_front()) {
    add(std::move(waiting_.front().report), waiting_.front().time_of_day, {}, decoded);
  }
}

void LogClock::set(TimeOfDay time_of_day) {
  time_of_day_ = time_of_day;
  if (now_) {
    now_ = nearest_in_cycle(time_of_day, kDay, *now_);
  }
}

void LogClock::add(Report report, std::optional<TimeOfDay> time_of_day, std::optional<int> second,
                   Decoded& decoded) {
  // Some seconds of a busy port, in which a receiver will have spoken.
  constexpr std::size_t kMostWaiting = 200;
  if (now_) {
    report.time = time_of_day ? nearest_in_cycle(*time_of_day, kDay, *now_) : *now_;
    decoded.reports.push_back(std::move(report));
    return;
  }
  waiting_.push_back({std::move(report), time_of_day ? time_of_day : time_of_day_, second});
  if (waiting_.size() > kMostWaiting) {
    guess_oldest(decoded);
  }
}

void LogClock::finish(Decoded& decoded) {
  while (!waiting_.empty()) {
    guess_oldest(decoded);
  }
}

void LogClock::guess_oldest(Decoded& decoded) {
  // A second that lies this little before the last one is a late report, and not the next minute's.
  constexpr int kLatest = 15;
  Undated& oldest = waiting_.front();
  if (oldest.time_of_day) {
    guess_ = calendar_.date(*oldest.time_of_day);
  } else if (oldest.second) {
    decoded.note("has no times, so they are pieced together from the seconds in its AIS reports");
    const std::int64_t present = guess_.nanoseconds / 1'000'000'000 % 60;
    const auto step_to = [&](const Undated& later) {
      const std::int64_t step = (later.second.value_or(*oldest.second) - present + 60) % 60;
      return has_guessed_ && step >= 60 - kLatest ? step - 60 : step;
    };
    // The last guess, this second and the next: a wrong one is then never the median.
    std::array<std::int64_t, 3> steps{0, step_to(oldest),
                                      step_to(waiting_[waiting_.size() > 1 ? 1 : 0])};
    std::ranges::sort(steps);
    guess_ = shifted(guess_, static_cast<double>(std::max<std::int64_t>(steps[1], 0)));
    has_guessed_ = true;
  }
  oldest.report.time = guess_;
  decoded.reports.push_back(std::move(oldest.report));
  waiting_.pop_front();
}

}  // namespace covey::io::nmea
