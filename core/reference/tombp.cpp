#include "covey/core/reference/tombp.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "covey/core/format/fields.h"

namespace covey {

Posterior Tombp::advance(const Step& step) {
  Posterior frame;

  for (double& existence : existences_) {
    existence *= step.transition.survival;  // (6)
  }
  densities_->predict(step);  // (5) and (7)

  const Evidence evidence = densities_->weigh(step);
  const UndetectedEvidence undetected = densities_->weigh_undetected(step);
  const BernoulliUpdate update(existences_, evidence, undetected.first_detections, step.batch,
                               step.executor, step.wants_likelihood);
  update_existences(step, update, undetected.first_detections);
  frame.undetected = undetected.missed;
  frame.undetected.add(recycle(step));

  // Pruning comes before the densities' update, so that a pruned track costs nothing more.
  const auto [kept, born] = prune(step, update, frame);
  Posteriors posteriors = densities_->update(step, kept, born, frame.summary);  // (19) and (24)
  densities_->undetected().miss(1);                                             // (8)

  frame.new_track_ages = std::move(posteriors.new_ages);
  frame.hypotheses = std::move(posteriors.hypotheses);
  record_states(step, frame);
  labels_ = frame.labels;
  existences_ = frame.existences;
  frame.log_likelihood = update.log_evidence() - (undetected.predicted - undetected.missed.mean) -
                         step.batch.looks() * step.batch.sensor().options().clutter.rate;
  frame.summary.pairs = evidence.likelihoods.size();
  frame.summary.dropped_pairs = evidence.likelihoods.dropped();
  frame.summary.unsettled_clusters = update.unsettled_clusters();
  return frame;
}

/// Of the old tracks, then of a new one for each measurement, and then for each second detection.
void Tombp::update_existences(const Step& step, const BernoulliUpdate& update,
                              std::span<const double> first_detections) {
  const std::span<const SecondDetection> seconds = densities_->undetected().second_detections();
  const std::size_t old_tracks = labels_.size();
  const double threshold = step.options.prune_threshold;
  existences_.resize(old_tracks + step.batch.size());
  floors_.resize(existences_.size());
  for_each_index(step.executor, old_tracks, [&](std::size_t i) {
    existences_[i] = std::min(update.weights_of(i).weight(), 1.0);
  });
  for_each_index(step.executor, step.batch.size(), [&](std::size_t j) {
    existences_[old_tracks + j] = update.newborn(j);
    floors_[old_tracks + j] = update.floor(j, threshold);
  });
  for (const SecondDetection& second : seconds) {
    const MeasurementIndex j = second.measurement;
    const double newborn = update.newborn(j);
    const double share = second.intensity * step.batch.density_under_beam() / first_detections[j];
    existences_.push_back(std::min(newborn * share, 1.0));
    floors_.push_back(second.floor);
    double& rest = existences_[old_tracks + j];
    rest = std::max(rest - existences_.back(), 0.0);
    floors_[old_tracks + j] = update.floor(j, threshold, newborn > 0 ? rest / newborn : 1);
  }
}

UndetectedTargets Tombp::recycle(const Step& step) {
  // A smaller scan is cheap anyway, and so gets the exact treatment.
  constexpr std::size_t kLargeScan = 500;
  if (!recycles_ || step.batch.size() < kLargeScan) {
    return {};
  }
  return densities_->undetected().recycle(
      step, std::span(existences_).subspan(labels_.size(), step.batch.size()),
      std::span(floors_).subspan(labels_.size(), step.batch.size()));
}

/// Lists the likeliest tracks above their floors in `frame`.
Tombp::Survivors Tombp::prune(const Step& step, const BernoulliUpdate& update, Posterior& frame) {
  const Buffer<std::size_t> chosen =
      heaviest(indices_where(step.executor, existences_.size(),
                             [&](std::size_t i) { return existences_[i] > floors_[i]; }),
               existences_, step.options.max_tracks.value(), frame.summary.dropped_tracks);
  const std::size_t old_tracks = labels_.size();
  Survivors survivors{
      Buffer<AssociationWeights>(std::ranges::lower_bound(chosen, old_tracks) - chosen.begin())};
  frame.labels.resize(chosen.size());
  frame.existences.resize(chosen.size());
  frame.measurements.resize(chosen.size());
  std::vector<double> floors(chosen.size());
  for_each_index(step.executor, chosen.size(), [&](std::size_t k) {
    const std::size_t i = chosen[k];
    frame.existences[k] = existences_[i];
    floors[k] = floors_[i];
    if (i < old_tracks) {
      survivors.kept[k] = update.weights_of(i);
      frame.labels[k] = labels_[i];
      frame.measurements[k] = survivors.kept[k].likeliest_measurement();
    } else {
      frame.labels[k] = TrackLabel{labels_issued_ + 1 + i - old_tracks};
    }
  });
  floors_ = std::move(floors);
  labels_issued_ += existences_.size() - old_tracks;

  const std::span<const SecondDetection> seconds = densities_->undetected().second_detections();
  survivors.born.reserve(chosen.size() - survivors.kept.size());
  for (std::size_t k = survivors.kept.size(); k < chosen.size(); ++k) {
    const auto place = static_cast<std::uint32_t>(chosen[k] - old_tracks);
    NewTrack& first = survivors.born.emplace_back(NewTrack{place, frame.existences[k]});
    if (place >= step.batch.size()) {
      const SecondDetection& second = seconds[first.second.emplace(place - step.batch.size())];
      first.measurement = second.measurement;
      frame.earlier_detections.emplace_back(second.earlier).track = k;
    }
    frame.measurements[k] = first.measurement;
  }
  return survivors;
}

void Tombp::record_states(const Step& step, Posterior& frame) const {
  const GaussianSet& moments = densities_->moments();
  frame.states = GaussianSet(moments.state_size(), moments.size());
  std::atomic<std::uint64_t> unbounded = 0;
  for_each_block(step.executor, frame.size(), kGaussiansPerBlock * 4, [&](Range range) {
    const Range members{frame.members_of(range.begin).begin, frame.members_of(range.end - 1).end};
    frame.states.means.copy(members, moments.means);
    frame.states.covariances.copy(members, moments.covariances);
    for (std::size_t k = members.begin, i = range.begin; k < members.end; ++k) {
      if (reset_if_unbounded(frame.states, k)) {
        while (frame.members_of(i).end <= k) {
          ++i;
        }
        unbounded += std::exchange(frame.existences[i], 0) > 0 ? 1 : 0;  // The next scan prunes it.
      }
    }
  });
  frame.summary.dropped_tracks += unbounded;
}

void Tombp::archive(Archive& archive, const Setting& setting) {
  archive.value(labels_issued_, stored::kCounter, "number of labels");
  archive_labels(archive, labels_);
  archive.require(labels_.empty() || labels_.back() <= TrackLabel{labels_issued_}, "label");
  archive.values(archive.sized(existences_, labels_.size()), stored::kProbability, "existence");
  archive.values(archive.sized(floors_, labels_.size()), stored::kFloor, "pruning threshold");
  densities_->archive(archive, setting, labels_.size());
}

}  // namespace covey
