#include "covey/core/filtering/faint_detections.h"

#include <algorithm>
#include <utility>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/filtering/kalman_update.h"
#include "covey/core/filtering/planar_weighing.h"
#include "covey/core/filtering/prediction.h"

namespace covey {

struct FaintDetections::Outcome {
  void reserve(std::size_t count) { missed.reserve(count + count / 4); }

  static Outcome join(std::span<const Outcome> parts, const Executor& executor) {
    return {concatenated(parts, &Outcome::missed, executor),
            concatenated(parts, &Outcome::sources, executor),
            concatenated(parts, &Outcome::seconds, executor),
            concatenated(parts, &Outcome::sums, executor)};
  }

  Buffer<FaintDetection> missed;
  /// The index in `detections_` of each of `missed`, if they have states of their own.
  Buffer<std::uint32_t> sources;
  std::vector<SecondDetection> seconds;
  /// Of each block, to be added up in order however the blocks were shared out.
  std::vector<UndetectedCount> sums;
};

FaintDetections::FaintDetections(Gaussian newborn, RecycledTargets& state)
    : newborn_(std::move(newborn)),
      detections_(state.detections),
      states_(state.states),
      common_(state.common),
      ages_(state.ages) {
  newborn_.mean.head<2>().setZero();
  newborn_.covariance.topLeftCorner<2, 2>().setZero();
}

void FaintDetections::predict(const Step& step) {
  if (detections_.empty()) {
    return;
  }
  GaussianSet older(common_.state_size(), common_.size() + 1);
  older.set(0, newborn_);
  for (std::size_t age = 0; age < common_.size(); ++age) {
    older.copy(age + 1, common_, age);
  }
  covey::predict(older, step.model.motion(), step.transition.dt, Executor());
  common_ = std::move(older);
  if (states_.size() > 0) {
    covey::predict(states_, step.model.motion(), step.transition.dt, step.executor);
  }
  for (AgeProfile& ages : ages_) {
    const AgeProfile before = ages;
    ages << 1, before.head<kOldestAge - 1>();
  }
  ages_.insert(ages_.begin(), AgeProfile::Zero());
}

UndetectedCount FaintDetections::count(const Step& step) {
  if (detections_.empty()) {
    return {};
  }
  std::vector<PositionGaussian> growth(common_.size());
  for (std::size_t age = 0; age < growth.size(); ++age) {
    growth[age] = common_.position_gaussian<Eigen::Dynamic>(age);
  }
  auto outcome = collect<Outcome>(step.executor, detections_.size(), 8 * kGaussiansPerBlock,
                                  [&](Range share, Outcome& part) {
                                    for_each_part(share, kGaussiansPerBlock, [&](Range range) {
                                      step.executor.throw_if_cancelled();
                                      weigh(step, range, growth, part);
                                    });
                                  });
  missed_ = std::move(outcome.missed);
  const std::size_t room_for_taken =
      std::min<std::size_t>(missed_.size() + step.batch.size(), step.options.max_tracks.value());
  missed_states_ = GaussianSet(common_.state_size(), outcome.sources.empty() ? 0 : room_for_taken);
  missed_states_.resize(outcome.sources.size());
  for_each_index(step.executor, outcome.sources.size(),
                 [&](std::size_t k) { missed_states_.copy(k, states_, outcome.sources[k]); });
  seconds_ = std::move(outcome.seconds);
  intensities_.assign(step.batch.size(), 0);
  for (const SecondDetection& second : seconds_) {
    intensities_[second.measurement] += second.intensity;
  }

  std::erase_if(seconds_, [&](const SecondDetection& second) {
    return second.intensity < options_.least_share * intensities_[second.measurement];
  });

  UndetectedCount all;
  for (const UndetectedCount& sums : outcome.sums) {
    all.predicted += sums.predicted;
    all.missed.add(sums.missed);
  }
  return all;
}

// Until miss(), a detection's own `scans_ago` and weight are still those after the scan before.
void FaintDetections::weigh(const Step& step, Range range, std::span<const PositionGaussian> growth,
                            Outcome& outcome) const {
  const double gate = std::min(step.options.gate, options_.widest_gate);
  const std::size_t most_pairs = step.most_pairs(detections_.size());
  const MeasurementBatch& batch = step.batch;
  const std::span own = std::span(detections_).subspan(range.begin, range.size());
  Evidence evidence{.detection_probabilities = std::vector<double>(own.size())};
  const bool has_states = states_.size() > 0;
  if (!has_states && batch.is_plain() && !batch.sensor().bends()) {
    Buffer<PositionGaussian> places(own.size());
    for (std::size_t k = 0; k < own.size(); ++k) {
      const PositionGaussian& added = growth[own[k].scans_ago + 1];
      places[k] = {own[k].place.mean + added.mean, own[k].place.covariance + added.covariance};
    }
    evidence.likelihoods.reserve(own.size());
    evidence.likelihoods.cap_rows(most_pairs);
    weigh_positions(places, nullptr, batch, gate, evidence.detection_probabilities,
                    evidence.likelihoods);
  } else {
    const GaussianSet states = states_of(range);
    const Executor alone;
    evidence = KalmanUpdate(states, batch, alone, Linearizer::kExtended).weigh(gate, most_pairs);
  }

  UndetectedCount sums;
  for (std::size_t k = 0; k < own.size(); ++k) {
    const double predicted = own[k].weight * step.transition.survival;
    const std::uint32_t age = own[k].scans_ago + 1;
    for (const auto& [j, likelihood] : evidence.likelihoods[k]) {
      if (predicted * likelihood > 0) {
        outcome.seconds.push_back(
            {j, predicted * likelihood, own[k].floor, {range.begin + k, age, own[k].measurement}});
      }
    }
    const double missed =
        predicted * (1 - step.exposure.thinning * evidence.detection_probabilities[k]);
    sums.predicted += predicted;
    sums.missed.add({missed, static_cast<float>(missed) * ages_[age]});
    if (missed > own[k].floor && age < options_.most_scans) {
      outcome.missed.push_back({own[k].place, missed, own[k].floor, age, own[k].measurement});
      if (has_states) {
        outcome.sources.push_back(range.begin + k);
      }
    }
  }
  outcome.sums.push_back(sums);
}

UndetectedTargets FaintDetections::take(const Step& step, std::span<const std::size_t> measurements,
                                        std::span<double> existences,
                                        std::span<const double> floors, const AgeProfile& ages,
                                        const Locate& locate) {
  const std::size_t before = missed_.size();
  const std::size_t most = step.options.max_tracks.value();
  measurements = measurements.first(std::min(measurements.size(), most - std::min(most, before)));
  double taken = 0;
  for (const std::size_t j : measurements) {
    taken += existences[j];
  }
  ages_.resize(std::max<std::size_t>(ages_.size(), 1));
  ages_.front() = ages;
  missed_.resize(before + measurements.size());
  for_each_index(step.executor, measurements.size(), [&](std::size_t k) {
    const auto j = static_cast<MeasurementIndex>(measurements[k]);
    missed_[before + k] = {step.batch.position_gaussian(j), std::exchange(existences[j], 0),
                           floors[j], 0, j};
  });
  if (missed_states_.size() > 0 || (!measurements.empty() && !step.batch.holds_positions())) {
    if (missed_states_.size() == 0) {
      missed_states_ = GaussianSet(static_cast<int>(newborn_.mean.size()), before);
      for (std::size_t k = 0; k < before; ++k) {
        share_out(missed_[k].place, missed_[k].scans_ago, missed_states_, k);
      }
    }
    missed_states_.resize(missed_.size());
    for_each_block(step.executor, measurements.size(), kGaussiansPerBlock, [&](Range range) {
      for (std::size_t k = before + range.begin; k < before + range.end; ++k) {
        locate(missed_[k].measurement, missed_states_, k);
      }
    });
  }
  return UndetectedTargets{1, ages}.times(taken);
}

AgeProfile FaintDetections::begin_track(const MeasurementBatch& batch, std::size_t second,
                                        GaussianSet& tracks, std::size_t slot) const {
  const MeasurementIndex j = seconds_[second].measurement;
  const std::size_t first = seconds_[second].earlier.track;
  const Gaussian prior = states_of({first, first + 1}).get(0);
  tracks.set(slot, batch.holds_positions()
                       ? condition_on_position(prior, batch.position_gaussian(j))
                       : condition(prior, batch, j).state);
  return ages_[detections_[first].scans_ago + 1];
}

void FaintDetections::miss(double factor) {
  detections_ = std::exchange(missed_, {});
  states_ = std::exchange(missed_states_, {});
  for (std::size_t k = 0; factor != 1 && k < detections_.size(); ++k) {
    detections_[k].weight *= factor;
  }
  if (common_.size() == 0) {
    common_ = GaussianSet(static_cast<int>(newborn_.mean.size()));
  }
  common_.resize(detections_.empty() ? 0 : detections_.front().scans_ago + 1);
  ages_.resize(common_.size());
  if (!detections_.empty()) {
    common_.set(0, newborn_);
  }
  seconds_.clear();
  intensities_.clear();
}

void FaintDetections::share_out(const PositionGaussian& place, std::uint32_t age,
                                GaussianSet& states, std::size_t slot) const {
  states.copy(slot, common_, age);
  states.means[slot].topLeftCorner<2, 1>() += place.mean;
  states.covariances[slot].topLeftCorner<2, 2>() += place.covariance;
}

GaussianSet FaintDetections::states_of(Range range) const {
  GaussianSet states(common_.state_size(), range.size());
  if (states_.size() > 0) {
    states.copy(0, states_, range);
    return states;
  }
  for (std::size_t k = 0; k < range.size(); ++k) {
    const FaintDetection& detection = detections_[range.begin + k];
    share_out(detection.place, detection.scans_ago + 1, states, k);
  }
  return states;
}

}  // namespace covey
