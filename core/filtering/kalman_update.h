#pragma once

#include <cstddef>
#include <span>

#include "covey/core/association/pairs.h"
#include "covey/core/gaussian/unscented.h"
#include "covey/core/models/measurement_batch.h"

namespace covey {

/// The Kalman update of a set of Gaussians by one scan, in the two halves that data
/// association comes between. Refers to its arguments.
///
/// Plain scans take the fast path of weigh_positions(). Other scans of positions, as with heights
/// or their own covariances, take that of direct_update.cpp. The rest go pair by pair through
/// IteratedUpdate.
class KalmanUpdate {
 public:
  KalmanUpdate(const GaussianSet& priors, const MeasurementBatch& batch, const Executor& executor,
               Linearizer linearizer);

  /// Pairs each prior with the likeliest `most_pairs` of the measurements within `gate` standard
  /// deviations.
  [[nodiscard]] Evidence weigh(double gate, std::size_t most_pairs = Pairs::kMostPerRow) const;

  /// Sets the first members of `posteriors` to the moments of `associations`.
  void update(std::span<const AssociationWeights> associations, GaussianSet& posteriors) const;

 private:
  template <int N>
  void weigh_block(Range range, double gate, std::span<double> detection_probabilities,
                   Pairs& pairs) const;
  template <int N>
  void update_block(Range range, std::span<const AssociationWeights> associations,
                    GaussianSet& posteriors) const;
  /// Whether the batch measures x, y and perhaps z themselves, and is on time.
  [[nodiscard]] bool is_direct() const;
  void weigh_direct(Range range, double gate, std::span<double> detection_probabilities,
                    Pairs& pairs) const;
  void update_direct(Range range, std::span<const AssociationWeights> associations,
                     GaussianSet& posteriors) const;
  void weigh_pairwise(Range range, double gate, std::span<double> detection_probabilities,
                      Pairs& pairs) const;
  void update_pairwise(Range range, std::span<const AssociationWeights> associations,
                       GaussianSet& posteriors) const;

  [[gnu::noinline]] [[nodiscard]] Linearization linearize(const GaussianSet& set,
                                                          Range range) const;
  [[gnu::noinline]] [[nodiscard]] Gaussian update_converted(
      const AssociationWeights& weights) const;

  const GaussianSet& priors_;
  const MeasurementBatch& batch_;
  const Executor& executor_;
  Linearizer linearizer_;
};

}  // namespace covey
