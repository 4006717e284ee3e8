#include "covey/core/intake/held_scans.h"

#include <algorithm>
#include <array>
#include <utility>

#include "covey/core/models/registry.h"

namespace covey {

// The wall clock must decide nothing but when updates come, so with a flush there is no look-ahead.
HeldScans::HeldScans(const Pipeline& pipeline, State& state) : checker_(pipeline), state_(state) {
  state_.order.follow(pipeline);
  for (const SensorOptions& sensor : pipeline.sensors) {
    if (const double seconds = detection_model(sensor)->look_ahead(*pipeline.max_delay);
        seconds > 0 && !pipeline.flush_after) {
      seconds_ahead_[sensor.name] = seconds;
    }
  }
  for (const Waiting& waiting : state_.waiting) {
    glimpses_.push_back(glimpse_of(waiting.scan));
  }
}

std::optional<ScanRefusal> HeldScans::check(const Scan& scan) const {
  auto refusal = checker_.check(scan);
  return refusal ? refusal : state_.order.check(scan.time);
}

void HeldScans::add(Scan scan) {
  const ScanOrder::Releases releases = state_.order.admit(scan);
  const bool is_newest = glimpses_.empty() || glimpses_.back().time <= scan.time;
  const auto place =
      (is_newest ? glimpses_.end()
                 : std::ranges::upper_bound(glimpses_, scan.time, {}, &Glimpse::time)) -
      glimpses_.begin();
  // Moving a scan leaves its measurements where they are.
  glimpses_.insert(glimpses_.begin() + place, glimpse_of(scan));
  state_.waiting.insert(state_.waiting.begin() + place,
                        {state_.order.last_ticket(), std::move(scan)});
  take(releases);
}

void HeldScans::pass(const Scan& scan) {
  state_.order.admit(scan);
  state_.order.drain();
}

std::optional<HeldScans::Due> HeldScans::next_due() {
  if (state_.due.empty()) {
    return std::nullopt;
  }
  std::optional<Due> due = std::move(state_.due.front());
  state_.due.pop_front();
  return due;
}

std::uint64_t HeldScans::take_set_aside() {
  const std::uint64_t all = state_.order.set_aside();
  return all - std::exchange(state_.reported_aside, all);
}

HeldScans::Glimpse HeldScans::glimpse_of(const Scan& scan) const {
  const auto sensor = seconds_ahead_.find(scan.sensor);
  return {scan.time, sensor == seconds_ahead_.end() ? nullptr : &sensor->second, scan.measurements};
}

void HeldScans::take(const ScanOrder::Releases& releases) {
  std::deque<Waiting>& waiting = state_.waiting;
  for (const auto& [ticket, given_up] : releases) {
    if (given_up) {  // They are among the newest.
      const auto place =
          std::ranges::find(waiting.rbegin(), waiting.rend(), ticket, &Waiting::ticket).base() - 1 -
          waiting.begin();
      glimpses_.erase(glimpses_.begin() + place);
      waiting.erase(waiting.begin() + place);
    }
  }
  for (auto left = std::ranges::count(releases, false, &ScanOrder::Release::given_up); left > 0;
       --left) {
    std::vector<double> coming = look_ahead();
    state_.due.push_back({std::move(waiting.front().scan), std::move(coming)});
    waiting.pop_front();
    glimpses_.pop_front();
  }
}

// Both bounds keep the cost of a plot from growing with the traffic.
std::vector<double> HeldScans::look_ahead() const {
  constexpr std::ptrdiff_t kMostScans = 256;
  constexpr std::size_t kMostValues = 256;
  const Glimpse& own = glimpses_.front();
  if (own.seconds_ahead == nullptr || own.measurements.empty()) {
    return {};
  }
  const auto end = std::partition_point(
      glimpses_.begin() + 1, glimpses_.begin() + std::min(std::ssize(glimpses_), kMostScans + 1),
      [&](const Glimpse& next) {
        return seconds_between(own.time, next.time) < *own.seconds_ahead;
      });
  std::array<double, kMostValues> values;
  std::size_t size = 0;
  std::for_each(glimpses_.begin() + 1, end, [&](const Glimpse& next) {
    if (next.seconds_ahead == own.seconds_ahead && size + next.measurements.size() <= kMostValues) {
      for (const double value : next.measurements) {
        values[size++] = value;
      }
    }
  });
  return {values.begin(), values.begin() + size};
}

}  // namespace covey
