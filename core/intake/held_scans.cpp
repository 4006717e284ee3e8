#include "covey/core/intake/held_scans.h"

#include <algorithm>
#include <array>
#include <utility>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

struct LookAheadBounds {
  /// Of all sensors' scans, and of the values of the one's. They keep the cost of a plot from
  /// growing with the traffic.
  std::size_t scans = 256;
  std::size_t values = 256;
};

constexpr LookAheadBounds kLookAhead;

}  // namespace

// The wall clock must decide nothing but when updates come, so with a flush there is no look-ahead.
HeldScans::HeldScans(const Pipeline& pipeline, State& state)
    : checker_(pipeline), preparation_(pipeline), state_(state) {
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

std::optional<ScanRefusal> HeldScans::offer(const Scan& scan) {
  std::optional<ScanRefusal> refusal = check(scan);
  if (refusal && refusal->fault == ScanFault::kTooOld &&
      state_.order.clocks().note_late(scan.sensor, scan.time)) {
    reset_time();
    return std::nullopt;
  }
  return refusal;
}

void HeldScans::add(Scan scan) {
  const ScanOrder::Releases releases = state_.order.admit(scan);
  if (preparation_.changes(scan)) {
    scan = preparation_(std::move(scan));
  }
  if (2 * left_ > std::ssize(glimpses_)) {
    glimpses_.erase(glimpses_.begin(), glimpses_.begin() + std::exchange(left_, 0));
  }
  const auto first = glimpses_.begin() + left_;
  const bool is_newest = state_.waiting.empty() || glimpses_.back().time <= scan.time;
  const auto place = (is_newest ? glimpses_.end()
                                : std::ranges::upper_bound(first, glimpses_.end(), scan.time, {},
                                                           &Glimpse::time)) -
                     first;
  // Moving a scan leaves its measurements where they are.
  glimpses_.insert(first + place, glimpse_of(scan));
  state_.waiting.insert(state_.waiting.begin() + place,
                        {state_.order.last_ticket(), std::move(scan)});
  take(releases);
}

std::optional<Scan> HeldScans::pass(const Scan& scan) {
  state_.order.admit(scan);
  state_.order.drain();
  return preparation_.changes(scan) ? std::optional(preparation_(scan)) : std::nullopt;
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
      glimpses_.erase(glimpses_.begin() + left_ + place);
      waiting.erase(waiting.begin() + place);
    }
  }
  for (auto left = std::ranges::count(releases, false, &ScanOrder::Release::given_up); left > 0;
       --left) {
    std::vector<double> coming = look_ahead();
    state_.due.push_back({std::move(waiting.front().scan), std::move(coming)});
    waiting.pop_front();
    ++left_;
  }
}

std::vector<double> HeldScans::look_ahead() const {
  const Glimpse& own = glimpses_[left_];
  if (own.seconds_ahead == nullptr || own.measurements.empty()) {
    return {};
  }
  const std::span later = std::span(glimpses_).subspan(left_ + 1).first(
      std::min(state_.waiting.size() - 1, kLookAhead.scans));
  const auto end = std::ranges::partition_point(later, [&](const Glimpse& next) {
    return seconds_between(own.time, next.time) < *own.seconds_ahead;
  });
  // Whose scan it is, is a toss-up. So each is written down, and counted only if it is this
  // sensor's.
  std::array<const Glimpse*, kLookAhead.scans + 1> same;
  std::size_t count = 0;
  for (const Glimpse& next : std::span(later.begin(), end)) {
    same[count] = &next;
    count += next.seconds_ahead == own.seconds_ahead ? 1 : 0;
  }
  std::array<double, kLookAhead.values> values;
  std::size_t size = 0;
  for (const Glimpse* next : std::span(same).first(count)) {
    if (size + next->measurements.size() <= kLookAhead.values) {
      std::ranges::for_each(next->measurements, [&](double value) { values[size++] = value; });
    }
  }
  return {values.begin(), values.begin() + size};
}

}  // namespace covey
