#pragma once

#include <span>
#include <vector>

#include "covey/core/association/belief_propagation.h"
#include "covey/core/models/measurement_batch.h"

namespace covey {

struct PruningOptions {
  /// In heavy clutter even a real target starts below any fixed threshold, and could never be
  /// tracked. So a track that starts faint is kept until it has faded to this share of its start,
  /// which allows it a miss.
  double faded_share = 0.05;
  /// Below this existence no track is worth its cost, however it started.
  double faintest = 1e-9;
};

/// The update of independent Bernoulli tracks by the marginals of their association (Williams,
/// 2015). Equation numbers are those of Kropfreiter, Meyer and Hlawatsch (2016).
class BernoulliUpdate {
 public:
  /// `existences` are the predicted ones of the tracks that `evidence` is about.
  BernoulliUpdate(std::span<const double> existences, const Evidence& evidence,
                  std::span<const double> first_detections, const MeasurementBatch& batch,
                  const Executor& executor, bool wants_likelihood = false);

  /// (14), (23) and (24): the probabilities that a track exists and was missed, or caused each
  /// measurement. It refers to this object.
  [[nodiscard]] AssociationWeights weights_of(std::size_t track) const {
    return {track, marginals_.missed[track], marginals_.pairs[track]};
  }

  /// (18) and (25): the probability that a measurement is a target's first detection.
  [[nodiscard]] double newborn(MeasurementIndex j) const {
    return marginals_.unclaimed[j] * if_unclaimed_[j];
  }

  /// The weight at which a track that begins with a measurement is to be pruned. It may have only a
  /// `share` of the measurement.
  [[nodiscard]] double floor(MeasurementIndex j, double prune_threshold, double share = 1) const {
    constexpr PruningOptions kOptions;
    return std::min(std::max(kOptions.faded_share * share * if_unclaimed_[j], kOptions.faintest),
                    prune_threshold);
  }

  [[nodiscard]] std::size_t unsettled_clusters() const { return marginals_.unsettled_clusters; }

  /// Of the sum over all associations. It is 0 unless it was wanted.
  [[nodiscard]] double log_evidence() const { return log_evidence_; }

 private:
  double log_evidence_ = 0;
  /// Here `missed` leaves out the tracks that do not exist.
  AssociationMarginals marginals_;
  Buffer<double> if_unclaimed_;
};

/// The ascending indices of the `most` heaviest of `candidates`. Adds the rest to `dropped`.
Buffer<std::size_t> heaviest(Buffer<std::size_t> candidates, std::span<const double> weights,
                             std::size_t most, std::uint64_t& dropped);

}  // namespace covey
