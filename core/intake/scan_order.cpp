#include "covey/core/intake/scan_order.h"

#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "covey/core/limits.h"

namespace covey {

void ScanOrder::follow(const Pipeline& pipeline) {
  max_delay_ = pipeline.max_delay.value();
  max_gap_ = pipeline.max_gap;
  // One sensor among several can send a few scans in a row on a wrong clock.
  leaps_to_believe_ = pipeline.sensors.size() == 1 ? 2 : 8;
}

std::optional<ScanRefusal> ScanOrder::check(Time time) const {
  if (state_.released && time < *state_.released && !starts_anew(time)) {
    return ScanRefusal{ScanFault::kTooOld,
                       fmt::format("the scan's time {} is older than the tracker's time {}",
                                   format_time(time), format_time(*state_.released))};
  }
  return std::nullopt;
}

ScanOrder::Releases ScanOrder::admit(const Scan& scan) {
  judge(scan.time);
  const std::size_t size = scan.bytes();
  const bool is_newest = state_.held.empty() || state_.held.back().time <= scan.time;
  state_.held.insert(is_newest ? state_.held.end()
                               : std::ranges::upper_bound(state_.held, scan.time, {}, &Held::time),
                     {scan.time, ++state_.tickets, size});
  std::uint64_t& bytes = state_.held_bytes += size;
  std::size_t aside = 0;
  for (auto held = state_.held.rbegin(); held != state_.held.rend() && held->time > *state_.present;
       ++held) {
    aside += held->aside ? 1 : 0;
  }
  const auto overflows = [&] {
    return state_.held.size() > limits::kHeldScans ||
           (state_.held.size() > 1 && bytes > limits::kHeldBytes);
  };

  Releases releases;
  while (holds_any() && (seconds_between(state_.held.front().time, *state_.present) >= max_delay_ ||
                         overflows())) {
    release_oldest(releases);
  }
  for (; aside > limits::kScansSetAside || overflows(); aside -= aside > 0 ? 1 : 0) {
    releases.push_back({state_.held.back().ticket, true});
    state_.set_aside += state_.held.back().aside ? 0 : 1;
    bytes -= state_.held.back().bytes;
    state_.held.pop_back();
  }
  return releases;
}

ScanOrder::Releases ScanOrder::flush() {
  Releases releases;
  while (holds_any()) {
    release_oldest(releases);
  }
  return releases;
}

ScanOrder::Releases ScanOrder::drain() {
  Releases releases = flush();
  for (const Held& held : state_.held) {
    releases.push_back({held.ticket, held.aside});
    if (!held.aside) {
      state_.present = state_.released = held.time;
    }
  }
  state_.held.clear();
  state_.held_bytes = 0;
  state_.leaps.clear();
  return releases;
}

/// The longest step that is no leap. A sensor that always takes long steps soon makes none.
double ScanOrder::reach() const {
  return std::max(max_gap_, 10 * state_.stride) + max_delay_;
}

/// Nothing can show the very first time to be wild but a far earlier one after it.
bool ScanOrder::starts_anew(Time time) const {
  return state_.present && !state_.anchored && seconds_between(time, *state_.present) > reach();
}

void ScanOrder::judge(Time time) {
  if (!state_.present || starts_anew(time)) {
    state_.present = time;
    state_.released.reset();
    set_leaps_aside();
  } else if (seconds_between(*state_.present, time) <= reach()) {
    advance_to(time);
    set_leaps_aside();
  } else if (std::ranges::find(state_.leaps, time) == state_.leaps.end()) {
    state_.leaps.insert(std::ranges::upper_bound(state_.leaps, time), time);
    if (state_.leaps.size() >= leaps_to_believe_) {
      // The newest of them can be wild in its turn, and is judged from the one before it.
      const Time newest = state_.leaps.back();
      advance_to(state_.leaps[state_.leaps.size() - 2]);
      state_.leaps.clear();
      if (seconds_between(*state_.present, newest) <= reach()) {
        advance_to(newest);
      }
    }
  }
}

void ScanOrder::advance_to(Time time) {
  state_.anchored = state_.anchored || time != *state_.present;
  if (time > *state_.present) {
    state_.stride = std::max(seconds_between(*state_.present, time), 0.8 * state_.stride);
    state_.present = time;
  }
}

void ScanOrder::set_leaps_aside() {
  state_.leaps.clear();
  for (auto held = state_.held.rbegin(); held != state_.held.rend() && held->time > *state_.present;
       ++held) {
    state_.set_aside += held->aside ? 0 : 1;
    held->aside = true;
  }
}

void ScanOrder::release_oldest(Releases& releases) {
  releases.push_back({state_.held.front().ticket});
  state_.released = state_.held.front().time;
  state_.held_bytes -= state_.held.front().bytes;
  state_.held.pop_front();
}

}  // namespace covey
