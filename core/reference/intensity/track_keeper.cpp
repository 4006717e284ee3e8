#include "covey/core/reference/intensity/track_keeper.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

namespace covey {
namespace {

struct KeeperOptions {
  /// What a scan leaves of a track's standing, so that about the last ten count.
  double memory = 0.9;
  /// The standing of two scans of near certainty.
  double established = 1.5;
  /// A track that has grown no longer needs a floor below this share of it.
  double faded_share = 1e-3;
};

constexpr KeeperOptions kKeeper;

}  // namespace

std::vector<std::size_t> TrackKeeper::assign(const Step& step, const Prediction& prediction,
                                             const Mixtures& members, StepSummary& summary) {
  const std::size_t measurements = step.batch.size();
  std::vector<double> existences(tracks_.size());
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    existences[i] = tracks_[i].existence * step.transition.survival;
  }
  const Evidence evidence = mix(prediction.evidence, members, step.executor);
  const BernoulliUpdate update(existences, evidence, prediction.undetected.first_detections,
                               step.batch, step.executor);
  summary.unsettled_clusters = update.unsettled_clusters();

  // Existence follows the terms: whichever track takes a measurement gets all of it.
  std::vector<double> from_tracks(measurements);
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    const AssociationWeights weights = update.weights_of(i);
    for (const auto& [j, probability] : weights.detections) {
      from_tracks[j] += probability;
    }
    tracks_[i].existence = weights.missed;
    tracks_[i].measurement = kNoMeasurement;
    tracks_[i].in_view =
        evidence.detection_probabilities[i] > step.batch.sensor().coverage().peak() / 2;
  }
  std::vector<std::size_t> takers = match(update, measurements);
  const double threshold = step.options.prune_threshold;
  for (MeasurementIndex j = 0; j < measurements; ++j) {
    if (takers[j] == kNobody) {
      takers[j] = tracks_.size();
      const bool newborn = update.newborn(j) > from_tracks[j];
      tracks_.push_back({.label = TrackLabel{++labels_issued_},
                         .floor = newborn ? update.floor(j, threshold) : threshold});
    }
    Track& track = tracks_[takers[j]];
    const double detected = from_tracks[j] + update.newborn(j);
    track.measurement = detected >= track.existence ? j : kNoMeasurement;
    track.in_view = track.in_view || track.measurement == j;
    track.existence = std::min(track.existence + detected, 1.0);
  }
  return takers;
}

/// Greedily, with the strongest claims first. A first detection has a claim too.
std::vector<std::size_t> TrackKeeper::match(const BernoulliUpdate& update,
                                            std::size_t measurements) const {
  std::vector<std::tuple<double, std::size_t, MeasurementIndex>> claims;
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    for (const auto& [j, probability] : update.weights_of(i).detections) {
      if (const double claim = probability * (1 + tracks_[i].standing); claim > update.newborn(j)) {
        claims.emplace_back(-claim, i, j);
      }
    }
  }
  std::ranges::sort(claims);
  std::vector<std::size_t> takers(measurements, kNobody);
  std::vector<bool> served(tracks_.size());
  for (const auto& [order, i, j] : claims) {
    if (!served[i] && takers[j] == kNobody) {
      served[i] = true;
      takers[j] = i;
    }
  }
  return takers;
}

void TrackKeeper::retain(std::span<const Duplicate> duplicates, std::span<Term> terms,
                         double prune_threshold) {
  std::vector<double> masses = track_masses(terms, tracks_.size());
  std::vector<std::size_t> heirs(tracks_.size());
  std::iota(heirs.begin(), heirs.end(), 0);
  for (auto [senior, junior] : duplicates) {
    if (tracks_[senior].standing < tracks_[junior].standing) {
      std::swap(senior, junior);
    }
    if (tracks_[junior].standing > kKeeper.established) {
      continue;
    }
    Track& heir = tracks_[senior];
    if (tracks_[junior].existence > heir.existence) {
      heir.measurement = tracks_[junior].measurement;
    }
    heir.existence = std::min(heir.existence + tracks_[junior].existence, 1.0);
    masses[senior] += std::exchange(masses[junior], 0);
    heirs[junior] = senior;
  }

  std::vector<std::size_t> renumbered(tracks_.size());
  std::size_t kept = 0;
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    if (masses[i] > 0) {
      renumbered[i] = kept;
      Track& track = tracks_[kept++] = tracks_[i];
      track.standing = kKeeper.memory * track.standing + track.existence;
      track.floor =
          std::min(std::max(track.floor, kKeeper.faded_share * masses[i]), prune_threshold);
    }
  }
  tracks_.resize(kept);
  for (Term& term : terms) {
    term.track = renumbered[heirs[term.track]];
  }
}

}  // namespace covey
