#include "covey/core/intake/scan_order.h"

#include <algorithm>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "covey/core/limits.h"

namespace covey {

void ScanOrder::follow(const Pipeline& pipeline) {
  max_delay_ = pipeline.max_delay.value();
  folds_ = pipeline.late_scans == "fold";
  time_offsets_.clear();
  for (const SensorOptions& sensor : pipeline.sensors) {
    if (sensor.time_offset != 0) {
      time_offsets_[sensor.name] = sensor.time_offset;
    }
  }
  clocks_.follow(pipeline);
}

Time ScanOrder::time_of(const Scan& scan) const {
  const auto offset = time_offsets_.find(scan.sensor);
  return offset == time_offsets_.end() ? scan.time : shifted(scan.time, -offset->second);
}

std::optional<Time> ScanOrder::earliest() const {
  return folds_ && state_.released ? shifted(*state_.released, -max_delay_) : state_.released;
}

std::optional<ScanRefusal> ScanOrder::check(Time time) const {
  if (state_.released && time < earliest() && !clocks_.starts_anew(time)) {
    return ScanRefusal{
        ScanFault::kTooOld,
        fmt::format("the scan's time {} is {}older than the tracker's time {}", format_time(time),
                    folds_ ? "more than max_delay " : "", format_time(*state_.released))};
  }
  return std::nullopt;
}

ScanOrder::Releases ScanOrder::admit(const Scan& scan) {
  Releases releases;
  const Time time = time_of(scan);
  const bool was_aside = clocks_.is_set_aside(scan.sensor);
  const ClockWatch::Verdict verdict = clocks_.judge(scan.sensor, time);
  if (verdict == ClockWatch::Verdict::kFirst) {
    state_.released.reset();
  }
  if (verdict != ClockWatch::Verdict::kUndecided) {
    set_aside_those_ahead(was_aside ? scan.sensor : "", releases);
  }

  const std::size_t size = scan.bytes();
  const bool is_newest = state_.held.empty() || state_.held.back().time <= time;
  state_.held.insert(
      is_newest ? state_.held.end() : std::ranges::upper_bound(state_.held, time, {}, &Held::time),
      {time, ++state_.tickets, size, false, scan.sensor});
  state_.held_bytes += size;

  if (overflows()) {
    clocks_.believe_jumps();
  }
  const Time horizon = clocks_.horizon();
  while (
      oldest_is_believed() &&
      (folds_ || seconds_between(state_.held.front().time, horizon) >= max_delay_ || overflows())) {
    release_oldest(releases);
  }
  while (overflows()) {
    give_up(state_.held.size() - 1, releases);
  }
  return releases;
}

ScanOrder::Releases ScanOrder::flush() {
  Releases releases;
  clocks_.believe_jumps();
  while (oldest_is_believed()) {
    release_oldest(releases);
  }
  return releases;
}

ScanOrder::Releases ScanOrder::drain() {
  Releases releases = flush();
  for (std::size_t place = state_.held.size(); place-- > 0;) {
    if (state_.held[place].aside || clocks_.is_set_aside(state_.held[place].sensor)) {
      give_up(place, releases);
    }
  }
  clocks_.believe_all();
  while (!state_.held.empty()) {
    release_oldest(releases);
  }
  std::optional<Time>& present = clocks_.state().present;
  present = std::max(present, state_.released);  // Version 1 has no doubts for its leaps.
  return releases;
}

ScanOrder::Releases ScanOrder::reset_time() {
  Releases releases = drain();
  clocks_.reset();
  state_.released.reset();
  return releases;
}

std::uint64_t ScanOrder::bytes_held_after(Time time) const {
  std::uint64_t bytes = state_.held_bytes;
  for (auto held = state_.held.begin();
       held != state_.held.end() && seconds_between(held->time, time) >= max_delay_; ++held) {
    bytes -= held->bytes;
  }
  // Scans on a wrong clock must not keep out the one that would contradict them.
  for (auto held = state_.held.rbegin();
       held != state_.held.rend() && held->time > std::max(time, *clocks_.present()); ++held) {
    bytes -= held->bytes;
  }
  return bytes;
}

bool ScanOrder::overflows() const {
  return state_.held.size() > limits::kHeldScans ||
         (state_.held.size() > 1 && state_.held_bytes > limits::kHeldBytes);
}

bool ScanOrder::oldest_is_believed() const {
  return !state_.held.empty() && state_.held.front().time <= *clocks_.present();
}

/// Those of a sensor that is set aside, or has just `rejoined`, are on a wrong clock.
void ScanOrder::set_aside_those_ahead(const std::string& rejoined, Releases& releases) {
  std::size_t aside = 0;
  for (std::size_t place = state_.held.size();
       place-- > 0 && state_.held[place].time > *clocks_.present();) {
    Held& held = state_.held[place];
    if (clocks_.is_set_aside(held.sensor) || (!rejoined.empty() && held.sensor == rejoined)) {
      give_up(place, releases);
    } else {
      state_.set_aside += std::exchange(held.aside, true) ? 0 : 1;
      ++aside;
    }
  }
  for (; aside > limits::kScansSetAside; --aside) {
    give_up(state_.held.size() - 1, releases);
  }
}

void ScanOrder::give_up(std::size_t place, Releases& releases) {
  const auto held = state_.held.begin() + static_cast<std::ptrdiff_t>(place);
  releases.push_back({held->ticket, true});
  state_.set_aside += held->aside ? 0 : 1;
  state_.held_bytes -= held->bytes;
  state_.held.erase(held);
}

void ScanOrder::release_oldest(Releases& releases) {
  const Time time = state_.held.front().time;
  state_.released = folds_ ? std::max(time, state_.released.value_or(time)) : time;
  releases.push_back({.ticket = state_.held.front().ticket, .time = *state_.released});
  state_.held_bytes -= state_.held.front().bytes;
  state_.held.pop_front();
}

}  // namespace covey
