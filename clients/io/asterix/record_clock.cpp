#include "covey/io/asterix/record_clock.h"

#include <chrono>
#include <utility>

namespace covey::io::asterix {
namespace {

using Ticks = std::chrono::duration<std::int64_t, std::ratio<1, kTicksPerSecond>>;

constexpr std::string_view kTimeless = "records without a time of day";

/// The truncated time starts anew at midnight, which is no multiple of its cycle.
Time complete_time(Ticks truncated, Time near) {
  constexpr Ticks kCycle(1 << 16);
  constexpr std::int64_t kDay = std::chrono::nanoseconds(std::chrono::days(1)).count();
  const Time midnight = nearest_in_cycle({}, std::chrono::days(1), near);
  const Time since{near.nanoseconds - midnight.nanoseconds};
  const std::int64_t after = nearest_in_cycle(truncated, kCycle, since).nanoseconds;
  const std::int64_t before =
      nearest_in_cycle(truncated, kCycle, Time{since.nanoseconds + kDay}).nanoseconds - kDay;
  const bool is_after = before >= 0 || (after >= 0 && std::abs(after - since.nanoseconds) <=
                                                          std::abs(before - since.nanoseconds));
  return {midnight.nanoseconds + (is_after ? after : before)};
}

}  // namespace

void RecordClock::add(Record& record, Decoded& decoded) {
  constexpr std::size_t kMostWaiting = 256;
  const std::uint32_t source = record.source.value();
  Report& report = record.report;
  if (report.category == 1) {
    WaitingPlot plot{source, record.truncated_ticks, std::move(report)};
    if (latest_.contains(source)) {
      date_plot(plot, decoded);
    } else if (waiting_.push_back(std::move(plot)); waiting_.size() == kMostWaiting) {
      release(std::nullopt, decoded);
    }
    return;
  }
  if (!record.ticks || Ticks(*record.ticks) > std::chrono::days(1) + std::chrono::seconds(1)) {
    decoded.pass_over(kTimeless);
    return;
  }
  report.time = calendar_.date(Ticks(*record.ticks), decoded.arrival);
  if (report.category == 2) {
    latest_[source] = report.time;
    release(source, decoded);
  }
  decoded.reports.push_back(std::move(report));
}

void RecordClock::finish(Decoded& decoded) {
  release(std::nullopt, decoded);
}

void RecordClock::release(std::optional<std::uint32_t> source, Decoded& decoded) {
  for (WaitingPlot& plot : std::exchange(waiting_, {})) {
    if (!source || plot.source == source) {
      date_plot(plot, decoded);
    } else {
      waiting_.push_back(std::move(plot));
    }
  }
}

void RecordClock::date_plot(WaitingPlot& plot, Decoded& decoded) {
  auto latest = latest_.find(plot.source);
  if (latest == latest_.end()) {
    if (!plot.truncated_ticks) {
      decoded.pass_over(kTimeless);
      return;
    }
    decoded.note("a radar sends no category 002, so its times may be off by a multiple of 512 s");
    const std::chrono::nanoseconds truncated = Ticks(*plot.truncated_ticks);
    const Time guess{first_midnight_.nanoseconds + truncated.count()};
    latest = latest_.emplace(plot.source, decoded.arrival.value_or(guess)).first;
  }
  if (plot.truncated_ticks) {
    latest->second = complete_time(Ticks(*plot.truncated_ticks), latest->second);
  }
  plot.report.time = latest->second;
  decoded.reports.push_back(std::move(plot.report));
}

}  // namespace covey::io::asterix
