#include "covey/core/intake/held_scans.h"

#include <algorithm>
#include <array>
#include <cmath>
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
  if (!state_.filtered) {  // A checkpoint of version 1 has neither.
    state_.filtered = state_.released = state_.order.state().released;
  }
  for (const SensorOptions& sensor : pipeline.sensors) {
    if (const double seconds = detection_model(sensor)->look_ahead(*pipeline.max_delay);
        seconds > 0 && !pipeline.flush_after && pipeline.late_scans == "hold") {
      seconds_ahead_[sensor.name] = seconds;
    }
  }
  for (const Waiting& waiting : state_.waiting) {
    glimpses_.push_back(glimpse_of(waiting.scan));
  }
}

std::optional<ScanRefusal> HeldScans::check(const Scan& scan) const {
  auto refusal = checker_.check(scan);
  return refusal ? refusal : state_.order.check(state_.order.time_of(scan));
}

std::optional<ScanRefusal> HeldScans::offer(const Scan& scan) {
  std::optional<ScanRefusal> refusal = check(scan);
  if (refusal && refusal->fault == ScanFault::kTooOld &&
      state_.order.clocks().note_late(scan.sensor, state_.order.time_of(scan))) {
    reset_time();
    return std::nullopt;
  }
  return refusal;
}

void HeldScans::add(Scan scan) {
  const ScanOrder::Releases releases = state_.order.admit(scan);
  scan.time = state_.order.time_of(scan);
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

std::optional<HeldScans::Due> HeldScans::pass(const Scan& scan) {
  state_.order.admit(scan);
  state_.order.drain();
  const Time own = state_.order.time_of(scan);
  const Time time = advance(corrected(scan.sensor, own),
                            std::max(own, state_.order.state().released.value_or(own)));
  if (time == scan.time && own == scan.time && !preparation_.changes(scan)) {
    return std::nullopt;
  }
  Due due{.scan = preparation_(scan), .age = seconds_between(own, time)};
  due.scan.time = time;
  return due;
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
  for (const auto& [ticket, given_up, time] : releases) {
    if (given_up) {  // They are among the newest.
      const auto place =
          std::ranges::find(waiting.rbegin(), waiting.rend(), ticket, &Waiting::ticket).base() - 1 -
          waiting.begin();
      glimpses_.erase(glimpses_.begin() + left_ + place);
      waiting.erase(waiting.begin() + place);
    }
  }
  for (const auto& [ticket, given_up, time] : releases) {
    if (given_up) {
      continue;
    }
    const bool is_reordered = !learnt_offsets_.empty() || !state_.overtaken.empty();
    if (!waiting.front().has_overtaken) {
      (is_reordered ? state_.overtaken : state_.due).push_back(take_waiting(0));
    }
    waiting.pop_front();
    ++left_;
    Due& due = is_reordered ? state_.due.emplace_back(take_earliest()) : state_.due.back();
    const Time own = due.scan.time;
    due.scan.time = advance(corrected(due.scan.sensor, own), time);
    due.age = seconds_between(own, due.scan.time);
  }
}

HeldScans::Due HeldScans::take_waiting(std::size_t place) {
  std::vector<double> coming = look_ahead(place);
  return {std::move(state_.waiting[place].scan), std::move(coming)};
}

HeldScans::Due HeldScans::take_earliest() {
  const auto time_of = [&](const Due& due) { return corrected(due.scan.sensor, due.scan.time); };
  const auto overtaken = std::ranges::min_element(state_.overtaken, {}, time_of);
  Time earliest = time_of(*overtaken);
  double lead = 0;
  std::ranges::for_each(learnt_offsets_,
                        [&](const auto& own) { lead = std::max(lead, own.second); });
  // A scan that is ahead of the present may yet be given up.
  const std::optional<Time> last = std::min(order().clocks().present(), {shifted(earliest, lead)});
  std::optional<std::size_t> best;
  for (std::size_t place = 0;
       place < state_.waiting.size() && state_.waiting[place].scan.time <= last; ++place) {
    const auto& [ticket, scan, has_overtaken] = state_.waiting[place];
    if (!has_overtaken && corrected(scan.sensor, scan.time) < earliest) {
      earliest = corrected(scan.sensor, scan.time);
      best = place;
    }
  }
  if (!best) {
    Due due = std::move(*overtaken);
    state_.overtaken.erase(overtaken);
    return due;
  }
  Due due = take_waiting(*best);
  state_.waiting[*best].scan = {due.scan.time, due.scan.sensor};
  state_.waiting[*best].has_overtaken = true;
  glimpses_[left_ + *best].measurements = {};
  return due;
}

Time HeldScans::corrected(const std::string& sensor, Time time) const {
  const auto offset = learnt_offsets_.find(sensor);
  // Whole milliseconds keep the times legible. The filter takes the rest as the scan's age.
  return offset == learnt_offsets_.end() ? time
                                         : shifted(time, -std::round(offset->second * 1e3) / 1e3);
}

// The tracker's time goes back only when the order's does, which starts the tracking anew.
Time HeldScans::advance(Time corrected, Time released) {
  const bool goes_back = std::exchange(state_.released, released) > released;
  state_.filtered =
      goes_back ? corrected : std::max(corrected, state_.filtered.value_or(corrected));
  return *state_.filtered;
}

std::vector<double> HeldScans::look_ahead(std::size_t place) const {
  const Glimpse& own = glimpses_[left_ + place];
  if (own.seconds_ahead == nullptr || own.measurements.empty()) {
    return {};
  }
  const std::span later = std::span(glimpses_)
                              .subspan(left_ + place + 1)
                              .first(std::min(state_.waiting.size() - place - 1, kLookAhead.scans));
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
