#include "covey/core/pmb/agenda.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "covey/core/limits.h"
#include "covey/core/models/registry.h"
#include "covey/core/pmb/steps.h"

namespace covey::pmb {
namespace {

/// All within `gate` deviations of a target that is at `position` now, over the last `seconds`,
/// and for `age` before and after those.
GroundBox swept_box(const Vector2& position, const Vector2& velocity, const Vector2& variances,
                    double seconds, double age, double gate) {
  const Vector2 half = velocity * (seconds / 2);
  return GroundBox::around(position - half, velocity.cwiseAbs() * (seconds / 2 + age) +
                                                gate * variances.cwiseAbs().cwiseSqrt());
}

}  // namespace

Agenda::Agenda(const Setting& setting, const PmbOptions& options, const PmbState& state)
    : setting_(setting), state_(state), misses_(state.sensors.size()) {
  const Pipeline& pipeline = setting.pipeline;
  greatest_age_ = (pipeline.late_scans == "fold" ? pipeline.max_delay.value() : 0) +
                  (pipeline.learn.time_offset ? 2 * limits::kLearntTimeOffset : 0);
  for (const RememberedSensor& sensor : state.sensors) {
    const DetectionModel& model = setting.model.sensor(sensor.name).detection();
    revisit_times_.push_back(model.revisit_time());
    overdue_phases_.push_back(model.overdue_phase());
  }
  if (const std::optional<Interval> times = covey::revisit_times(setting.pipeline)) {
    const double seconds = times->low / options.renewals_per_revisit;
    period_nanoseconds_ = std::llround(seconds * 1e9);
    survival_ = setting.model.survival(seconds);
  }
}

Time Agenda::start_of(Time time) const {
  const std::int64_t past =
      (time.nanoseconds % period_nanoseconds_ + period_nanoseconds_) % period_nanoseconds_;
  return {std::max(time.nanoseconds, std::numeric_limits<std::int64_t>::min() + past) - past};
}

bool Agenda::covers(Time time) const {
  return start_ && time >= *start_ && time < end_ && !reaches_.is_crowded();
}

void Agenda::renew(Time time) {
  start_ = start_of(time);
  end_ = {std::min(start_->nanoseconds,
                   std::numeric_limits<std::int64_t>::max() - period_nanoseconds_) +
          period_nanoseconds_};
  std::ranges::fill(misses_, Queue());
  fadings_ = {};
  std::vector<GroundBox> boxes(state_.tracks.size());
  for (std::uint32_t row = 0; row < boxes.size(); ++row) {
    boxes[row] = reach_of(row);
    schedule(row);
  }
  reaches_.assign(std::move(boxes));
}

void Agenda::enter(std::uint32_t row) {
  reaches_.set(row, reach_of(row));
  schedule(row);
}

GroundBox Agenda::reach_of(std::uint32_t row) const {
  const Track& track = state_.tracks[row];
  const Motion& motion = setting_.model.motion();
  const double gate = setting_.pipeline.filter.gate;
  const double seconds = seconds_between(std::max(track.time, *start_), end_);
  GroundBox reach;
  if (track.has_ended()) {
    return reach;
  }
  if (!motion.is_constant_velocity()) {
    const GaussianSet states = predicted_hypotheses(setting_, state_, {&row, 1}, end_).states;
    for (std::size_t k = 0; k < states.size(); ++k) {
      reach.extend(
          swept_box(states.means[k].topLeftCorner<2, 1>(), states.means[k].block<2, 1>(kVx, 0),
                    states.covariances[k].diagonal().head<2>(), seconds, greatest_age_, gate));
    }
    return reach;
  }
  const double dt = seconds_between(track.time, end_);
  const double furthest = dt + greatest_age_;
  Fixed<4, 4> noise;
  motion.write_noise(furthest, std::span(noise.data(), noise.size()));
  for (std::size_t k = track.first_hypothesis; k < track.hypothesis_range().end; ++k) {
    const auto mean = state_.hypotheses.states.means.at<4>(k);
    const auto covariance = state_.hypotheses.states.covariances.at<4, 4>(k);
    const Vector2 variances =
        covariance.diagonal().head<2>() + noise.diagonal().head<2>() +
        furthest * (2 * covariance.diagonal<2>() + furthest * covariance.diagonal().tail<2>());
    reach.extend(swept_box(mean.head<2>() + dt * mean.tail<2>(), mean.tail<2>(), variances, seconds,
                           greatest_age_, gate));
  }
  return reach;
}

std::optional<Time> Agenda::within_period(Time from, double seconds) const {
  if (!(seconds < seconds_between(from, end_))) {
    return std::nullopt;
  }
  return Time{from.nanoseconds + static_cast<std::int64_t>(std::clamp(seconds, 0.0, 9e9) * 1e9)};
}

std::optional<Time> Agenda::miss_due(std::uint32_t row, std::size_t sensor) const {
  const Track& track = state_.tracks[row];
  if (track.has_ended() || !revisit_times_[sensor]) {
    return std::nullopt;
  }
  return within_period(track.time, (overdue_phases_[sensor] - state_.phases_of(row)[sensor]) *
                                       *revisit_times_[sensor]);
}

std::optional<Time> Agenda::fading_due(std::uint32_t row) const {
  const Track& track = state_.tracks[row];
  const double threshold = setting_.pipeline.filter.report_threshold;
  const double next = track.existence > threshold ? threshold : track.floor;
  const bool surely_lasts = track.time >= *start_ && track.existence * survival_ > 1.001 * next;
  if (track.has_ended() || surely_lasts) {
    return std::nullopt;
  }
  return within_period(
      track.time,
      track.existence > next ? setting_.model.seconds_until_survival(next / track.existence) : 0);
}

void Agenda::schedule(std::uint32_t row) {
  for (std::size_t sensor = 0; sensor < misses_.size(); ++sensor) {
    if (const std::optional<Time> due = miss_due(row, sensor)) {
      misses_[sensor].emplace(*due, row);
    }
  }
  if (const std::optional<Time> due = fading_due(row)) {
    fadings_.emplace(*due, row);
  }
}

void Agenda::take_due(Time time, std::size_t sensor, std::vector<std::uint32_t>& rows) {
  const auto take = [&](Queue& queue, const auto& due_of) {
    for (; !queue.empty() && queue.top().first <= time; queue.pop()) {
      if (const auto [due, row] = queue.top(); due_of(row) == due) {
        rows.push_back(row);
      }
    }
  };
  take(misses_[sensor], [&](std::uint32_t row) { return miss_due(row, sensor); });
  take(fadings_, [&](std::uint32_t row) { return fading_due(row); });
}

}  // namespace covey::pmb
