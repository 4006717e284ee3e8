#include "covey/core/intake/clock_watch.h"

#include <algorithm>
#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

struct ClockOptions {
  /// One sensor among several can send a few scans in a row on a wrong clock.
  std::size_t leaps_to_believe_alone = 2;
  std::size_t leaps_to_believe = 8;
  /// Of a stride, at each step. After a silence it is back to normal within some ten scans.
  double stride_decay = 0.8;
  /// A sensor that always takes long steps soon makes no leaps.
  double strides_in_reach = 10;
  /// A step of fewer strides may be a few lost scans, and holds no update up.
  double strides_in_sudden_jump = 4;
  /// A sensor that has missed so many of its scans is not waited for.
  double intervals_of_patience = 2.5;
  /// A gateway that sends its backlog contradicts the others once or twice, and they lose nothing.
  std::uint32_t contradictions_to_set_aside = 3;
  /// A reset ends every track, so a few stray scans must not cause one.
  std::uint32_t late_times_to_return = 8;
  /// After these, scans from before a leap are more likely a backlog or an old file than the right
  /// time, unless they are just where a sound clock would be by now.
  std::uint64_t scans_to_trust_leap = 64;
  /// A clock can go wrong in several steps.
  std::size_t leaps_remembered = 4;
};

constexpr ClockOptions kClocks;

}  // namespace

void ClockWatch::follow(const Pipeline& pipeline) {
  max_delay_ = pipeline.max_delay.value();
  max_gap_ = pipeline.max_gap;
  revisit_times_.clear();
  for (const SensorOptions& sensor : pipeline.sensors) {
    // Many targets' reports come far more often than each one's.
    const std::unique_ptr<DetectionModel> model = detection_model(sensor);
    revisit_times_[sensor.name] = model->has_beam() ? model->revisit_time().value() : 0;
  }
  const auto is_gone = [&](const auto& named) { return !revisit_times_.contains(named.first); };
  std::erase_if(state_.sensors, is_gone);
  std::erase_if(state_.doubts, is_gone);
}

ClockWatch::Verdict ClockWatch::judge(const std::string& sensor, Time time) {
  ++state_.scans;
  if (!state_.present || starts_anew(time)) {
    state_.present = time;
    for (auto& [name, known] : state_.sensors) {
      known.last.reset();
    }
    state_.last_leaps = {{.sensor = sensor, .to = time, .scans_before = state_.scans}};
    take_in_line(sensor, time);
    return Verdict::kFirst;
  }
  Sensor& own = state_.sensors[sensor];
  if (own.contradicted <= *state_.present) {
    own.contradictions = 0;  // It is only quicker than the others, and by less than its own step.
  }
  const double step = seconds_between(*state_.present, time);
  const std::optional<double> patience = step > slack() ? patience_with(sensor) : std::nullopt;
  if (patience && (step <= reach() || own.contradictions > 0)) {
    judge_jump(sensor, time, *patience);
  } else if (step > reach()) {
    judge_leap(sensor, time);
  } else if (own.last < time || state_.doubts.size() == state_.doubts.count(sensor)) {
    take_in_line(sensor, time);  // A clock that stands still is no witness against others.
    return Verdict::kInLine;
  }
  return Verdict::kUndecided;
}

void ClockWatch::judge_leap(const std::string& sensor, Time time) {
  std::vector<Time>& leaps = state_.leaps;
  doubt(sensor, time, /*is_leap=*/true);
  if (std::ranges::find(leaps, time) != leaps.end()) {
    return;
  }
  leaps.insert(std::ranges::upper_bound(leaps, time), time);
  if (leaps.size() <
      (revisit_times_.size() == 1 ? kClocks.leaps_to_believe_alone : kClocks.leaps_to_believe)) {
    return;
  }
  // The newest of them can be wild in its turn, and is judged from the one before it.
  const Time newest = leaps.back();
  note_gap(sensor, leaps.front());
  advance_to(leaps[leaps.size() - 2]);
  leaps.clear();
  if (seconds_between(*state_.present, newest) <= reach()) {
    advance_to(newest);
  }
  std::erase_if(state_.doubts,
                [&](const auto& named) { return named.second.newest <= *state_.present; });
}

void ClockWatch::judge_jump(const std::string& sensor, Time time, double patience) {
  const Doubt& own = doubt(sensor, time, /*is_leap=*/false);
  const bool is_open = is_open_jump(sensor, own);
  for (const auto& [name, other] : state_.doubts) {
    if (is_open && name != sensor && is_open_jump(name, other)) {
      advance_to(std::min(own.first, other.first));
      settle_doubts();
      return;
    }
  }
  const double usual = std::max(state_.stride, revisit_time_of(sensor));
  const bool is_sudden = max_delay_ > 0 && usual > 0 &&
                         seconds_between(*state_.present, own.first) >
                             max_delay_ + kClocks.strides_in_sudden_jump * usual;
  if (seconds_between(own.first, own.newest) >= (is_sudden || !is_open ? patience : max_delay_)) {
    believe(sensor);
  }
}

void ClockWatch::take_in_line(const std::string& sensor, Time time) {
  advance_to(time);
  state_.leaps.clear();
  settle_doubts();
  state_.doubts.erase(sensor);
  for (const auto& [name, doubt] : std::exchange(state_.doubts, {})) {
    Sensor& ahead = state_.sensors[name];
    ahead.contradictions = std::min(ahead.contradictions + 1, kClocks.contradictions_to_set_aside);
    ahead.contradicted = doubt.newest;
    ahead.lead = seconds_between(*state_.present, doubt.newest);
  }

  Sensor& own = state_.sensors[sensor];
  own.contradictions = 0;
  if (own.last && time > *own.last) {
    own.stride = std::max(seconds_between(*own.last, time), kClocks.stride_decay * own.stride);
  }
  own.last = std::max(own.last.value_or(time), time);

  const auto bear_out = [&](Gap& gap) {
    if (gap.from < time) {
      gap.confirmed = gap.confirmed || sensor != gap.sensor;
      gap.to = std::min(gap.to, time);
    }
  };
  std::ranges::for_each(state_.last_leaps, bear_out);
  if (state_.last_jump) {
    bear_out(*state_.last_jump);
  }
  if (state_.returning && state_.returning->opponent != sensor) {
    state_.returning.reset();
  }
}

ClockWatch::Doubt& ClockWatch::doubt(const std::string& sensor, Time time, bool is_leap) {
  Doubt& doubt = state_.doubts.try_emplace(sensor, time, time, is_leap).first->second;
  if (!is_leap && std::abs(seconds_between(doubt.newest, time)) > reach()) {
    return doubt = {time, time};
  }
  return doubt = {std::min(doubt.first, time), std::max(doubt.newest, time), is_leap};
}

/// Believes the jumps that the present has come near enough to.
void ClockWatch::settle_doubts() {
  for (auto next = state_.doubts.begin(); next != state_.doubts.end();) {
    const auto& [name, doubt] = *next;
    if (doubt.is_leap || seconds_between(*state_.present, doubt.first) > max_delay_) {
      ++next;
      continue;
    }
    advance_to(doubt.newest);
    Sensor& sensor = state_.sensors[name];
    sensor.contradictions = 0;
    sensor.last = doubt.newest;
    next = state_.doubts.erase(next);
  }
}

void ClockWatch::believe(const std::string& sensor) {
  const Time first = state_.doubts.at(sensor).first;
  note_gap(sensor, first);
  advance_to(first);
  settle_doubts();
}

void ClockWatch::believe_jumps() {
  const auto is_open = [&](const auto& named) { return is_open_jump(named.first, named.second); };
  for (auto open = std::ranges::find_if(state_.doubts, is_open); open != state_.doubts.end();
       open = std::ranges::find_if(state_.doubts, is_open)) {
    believe(std::string(open->first));
  }
}

void ClockWatch::believe_all() {
  believe_jumps();
  for (const auto& [name, doubt] : std::exchange(state_.doubts, {})) {
    if (!is_set_aside(name) && doubt.newest > *state_.present) {
      note_gap(name, doubt.first);
      state_.present = doubt.newest;
    }
  }
  state_.leaps.clear();
}

void ClockWatch::note_gap(const std::string& sensor, Time to) {
  const Gap gap{sensor, state_.present, to, state_.stride, false, state_.scans};
  if (seconds_between(*state_.present, to) <= reach()) {
    state_.last_jump = gap;
    return;
  }
  state_.last_leaps.push_back(gap);
  if (state_.last_leaps.size() > kClocks.leaps_remembered) {
    state_.last_leaps.erase(state_.last_leaps.begin());
  }
}

void ClockWatch::advance_to(Time time) {
  state_.anchored = state_.anchored || time != *state_.present;
  if (time > *state_.present) {
    state_.stride =
        std::max(seconds_between(*state_.present, time), kClocks.stride_decay * state_.stride);
    state_.present = time;
  }
}

bool ClockWatch::note_late(const std::string& sensor, Time time) {
  std::optional<Return>& run = state_.returning;
  const Gap* gap = gap_of(sensor, time);
  if (gap == nullptr) {
    return false;
  }
  if (!run || std::abs(seconds_between(run->newest, time)) >
                  std::max(max_gap_, kClocks.strides_in_reach * gap->stride) + max_delay_) {
    const bool is_disputed = gap->from && !gap->confirmed && gap->sensor != sensor;
    run = {time, time, *state_.present, 1, is_disputed ? gap->sensor : ""};
  } else if (time > run->newest) {
    run->newest = time;
    ++run->distinct_times;
  }
  // A backlog soon catches up with a short jump. A sound clock keeps its distance.
  const double span = seconds_between(run->first, run->newest);
  const bool keeps_distance = span > 2 * max_delay_ + gap->stride &&
                              2 * seconds_between(run->present_at_first, *state_.present) >= span;
  const bool is_leap = !state_.last_jump || gap != &*state_.last_jump;
  return run->distinct_times >= kClocks.late_times_to_return && (is_leap || keeps_distance);
}

const ClockWatch::Gap* ClockWatch::gap_of(const std::string& sensor, Time time) const {
  for (const Gap& leap : state_.last_leaps) {
    if (leads_back(leap, time)) {
      return &leap;
    }
  }
  const std::optional<Gap>& jump = state_.last_jump;
  return jump && jump->from < time && !jump->confirmed && jump->sensor != sensor ? &*jump : nullptr;
}

bool ClockWatch::leads_back(const Gap& leap, Time time) const {
  const bool is_recent = state_.scans - leap.scans_before < kClocks.scans_to_trust_leap;
  const double far = max_gap_ + max_delay_;
  if (!leap.from) {
    return is_recent && seconds_between(time, leap.to) > far;
  }
  const double off_course =
      seconds_between(*leap.from, time) - seconds_between(leap.to, *state_.present);
  return *leap.from < time && time < leap.to && (is_recent || std::abs(off_course) <= far);
}

void ClockWatch::reset() {
  State fresh{.sensors = std::move(state_.sensors)};
  for (auto& [name, sensor] : fresh.sensors) {
    sensor.stride = std::min(sensor.stride, max_gap_);  // It may have taken the leap for a step.
  }
  std::vector<Gap> gaps = std::move(state_.last_leaps);
  if (state_.last_jump) {
    gaps.push_back(*state_.last_jump);
  }
  for (const Gap& gap : gaps) {
    if (const auto leaper = fresh.sensors.find(gap.sensor);
        gap.from && !gap.confirmed && fresh.sensors.size() > 1 && leaper != fresh.sensors.end()) {
      leaper->second.contradictions = kClocks.contradictions_to_set_aside;
      leaper->second.contradicted = *state_.present;
      leaper->second.lead = seconds_between(*gap.from, gap.to);
    }
  }
  state_ = std::move(fresh);
}

bool ClockWatch::starts_anew(Time time) const {
  return state_.present && !state_.anchored && seconds_between(time, *state_.present) > reach();
}

Time ClockWatch::horizon() const {
  Time newest = *state_.present;
  for (const auto& [name, doubt] : state_.doubts) {
    newest = is_open_jump(name, doubt) ? std::max(newest, doubt.newest) : newest;
  }
  return newest;
}

bool ClockWatch::is_set_aside(const std::string& sensor) const {
  const auto known = state_.sensors.find(sensor);
  return known != state_.sensors.end() &&
         known->second.contradictions >= kClocks.contradictions_to_set_aside;
}

NamedValues ClockWatch::leads() const {
  NamedValues leads;
  for (const auto& [name, sensor] : state_.sensors) {
    if (sensor.contradictions >= kClocks.contradictions_to_set_aside) {
      leads[name] = sensor.lead;
    }
  }
  return leads;
}

bool ClockWatch::is_open_jump(const std::string& sensor, const Doubt& doubt) const {
  const auto known = state_.sensors.find(sensor);
  return !doubt.is_leap && (known == state_.sensors.end() || known->second.contradictions == 0);
}

/// The longest step that is no leap.
double ClockWatch::reach() const {
  return std::max(max_gap_, kClocks.strides_in_reach * state_.stride) + max_delay_;
}

/// The longest step that is no jump.
double ClockWatch::slack() const {
  return max_delay_ + state_.stride;
}

double ClockWatch::revisit_time_of(const std::string& sensor) const {
  const auto known = revisit_times_.find(sensor);
  return known == revisit_times_.end() ? 0 : known->second;
}

/// How long the quickest of the other sensors may take to speak. None if all are silent or in
/// doubt themselves.
std::optional<double> ClockWatch::patience_with(const std::string& sensor) const {
  std::optional<double> least;
  for (const auto& [name, other] : state_.sensors) {
    const double interval = std::max({other.stride, revisit_time_of(name), state_.stride});
    const double patience = kClocks.intervals_of_patience * interval + max_delay_;
    if (name != sensor && other.contradictions == 0 && other.last &&
        seconds_between(*other.last, *state_.present) <= patience) {
      least = std::min(least.value_or(patience), patience);
    }
  }
  return least;
}

}  // namespace covey
