#include "covey/core/filters/tombp.h"

#include <algorithm>
#include <utility>

#include "covey/core/checkpoint/fields.h"

namespace covey {

Frame Tombp::advance(const Step& step) {
  Frame frame;

  for (double& existence : existences_) {
    existence *= step.passage.survival;  // (6)
  }
  densities_->predict(step);  // (5) and (7)

  const Evidence evidence = densities_->weigh(step);
  const UndetectedEvidence undetected = densities_->weigh_undetected(step);
  const BernoulliUpdate update(existences_, evidence, undetected.first_detections, step.observation,
                               step.executor, step.wants_likelihood);
  const std::size_t old_tracks = existences_.size();
  update_existences(step, update);

  // Pruning comes before the densities' update, so that a pruned track costs nothing more.
  std::vector<Blend> kept;
  std::vector<Pair> begun;
  kept.reserve(old_tracks);
  for (const std::size_t i : survivors(step.options.max_tracks.value(), frame.summary)) {
    if (i < old_tracks) {
      frame.measurements.push_back(kept.emplace_back(update.fate(i)).likeliest_measurement());
    } else {
      begun.push_back({frame.measurements.emplace_back(i - old_tracks), existences_[i]});
    }
    floors_[frame.size()] = floors_[i];
    frame.labels.push_back(labels_[i]);
    frame.existences.push_back(existences_[i]);
  }
  Posteriors posteriors = densities_->update(step, kept, begun, frame.summary);  // (19) and (24)
  densities_->undetected().miss(1);                                              // (8)
  frame.states = std::move(posteriors.states);
  frame.new_track_ages = std::move(posteriors.new_ages);
  frame.hypotheses = std::move(posteriors.hypotheses);
  frame.undetected = undetected.missed;
  frame.log_likelihood =
      update.log_evidence() - (undetected.predicted - undetected.missed.mean) -
      step.observation.looks() * step.observation.sensor().options().clutter.rate;

  for (std::size_t i = 0; i < frame.size(); ++i) {
    if (reset_if_unbounded(frame.states, i)) {
      frame.existences[i] = 0;  // The next scan prunes it.
      ++frame.summary.dropped_tracks;
    }
  }
  labels_ = frame.labels;
  existences_ = frame.existences;
  floors_.resize(frame.size());

  frame.summary.pairs = evidence.likelihoods.size();
  frame.summary.dropped_pairs = evidence.likelihoods.dropped();
  frame.summary.unsettled_clusters = update.unsettled_clusters();
  return frame;
}

/// Of the old tracks, and of a new one for each measurement.
void Tombp::update_existences(const Step& step, const BernoulliUpdate& update) {
  for (std::size_t i = 0; i < existences_.size(); ++i) {
    existences_[i] = std::min(update.fate(i).weight(), 1.0);
  }
  for (MeasurementIndex j = 0; j < step.observation.size(); ++j) {
    labels_.push_back(TrackLabel{++labels_issued_});
    existences_.push_back(update.newborn(j));
    floors_.push_back(update.floor(j, step.options.prune_threshold));
  }
}

/// The ascending indices of the likeliest tracks above their floors.
std::vector<std::size_t> Tombp::survivors(std::size_t most, StepSummary& summary) const {
  std::vector<std::size_t> indices;
  indices.reserve(existences_.size());
  for (std::size_t i = 0; i < existences_.size(); ++i) {
    if (existences_[i] > floors_[i]) {
      indices.push_back(i);
    }
  }
  return heaviest(std::move(indices), existences_, most, summary.dropped_tracks);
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
