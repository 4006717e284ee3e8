#pragma once

#include <optional>
#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/reference/particles/blurred_cloud.h"
#include "covey/core/reference/particles/conditioned_proposal.h"

namespace covey {

/// The update of one cloud, whose weights add up to 1, by one scan. Like KalmanUpdate it has two
/// halves that data association comes between. Refers to its arguments. Several threads may call
/// the const members at once.
///
/// A measurement normally reweights the cloud's own particles or, given a guide, picks among them
/// before their positions are drawn. It is *starved* when too few of them carry its likelihood; the
/// prior is then taken to be the cloud's Gaussian fit, and particles are proposed from the
/// measurement.
class CloudUpdate {
 public:
  struct Options {
    /// If not, a starved measurement makes do with the particles that there are.
    bool rescues = true;
    /// The prediction from which the cloud was drawn, for an auxiliary filter.
    const BlurredCloud* guide = nullptr;
    LinearLikelihood::Fit fit = LinearLikelihood::Fit::kTangent;
  };

  CloudUpdate(const Cloud& prior, const MeasurementBatch& batch, const simd::Kernels& kernels,
              Options options);

  [[nodiscard]] double detection_probability() const { return detection_probability_; }
  [[nodiscard]] std::size_t starved_pairs() const { return starved_.size(); }

  /// Adds the likelihood of each measurement within about `gate` standard deviations.
  void weigh(double gate, Random random, Pairs& likelihoods);

  /// How the cloud's own particles bear out a measurement.
  struct Support {
    double likelihood = 0;
    double effective_count = 0;
  };
  [[nodiscard]] Support support(MeasurementIndex j) const;

  /// The posterior, with weights that add up to 1. Measurements that are starved or guided share
  /// `size` new particles, so the result may have any size.
  [[nodiscard]] Cloud posterior(const AssociationWeights& weights, std::size_t size,
                                Random random) const;

 private:
  /// Sets `out` to weight x detection probability x likelihood, without its constant factor.
  [[nodiscard]] simd::WeightSums reweigh(MeasurementIndex j, simd::Column out) const;
  double likelihood(MeasurementIndex j, double gate, Sampler& sampler);
  Support guided_support(MeasurementIndex j, double gate, Sampler& sampler);
  /// New particles of total weight `share`. Nothing if none fell where a target can be seen.
  std::optional<Cloud> draw(MeasurementIndex j, std::size_t size, double share,
                            Sampler& sampler) const;
  const SmoothPrior& smooth_prior();
  /// How the Gaussian fit bears out a measurement, with its density per unit of measurement.
  Overlap fit_to(MeasurementIndex j);

  const Cloud& prior_;
  const MeasurementBatch& batch_;
  const simd::Kernels& kernels_;
  Options options_;
  Columns detectable_;  ///< Each particle's weight times its detection probability.
  double detection_probability_;
  ObservedCloud observed_;
  std::optional<SmoothPrior> smooth_prior_;
  std::vector<MeasurementIndex> starved_;
};

/// How many of `size` new particles go to a hypothesis that has `share` of the probability.
std::size_t particles_for(double share, std::size_t size);

/// The number of positions from which a proposal estimates its evidence. Few suffice, since their
/// weights are nearly equal.
inline constexpr std::size_t kEvidenceParticles = 128;

/// A hypothesis with a smaller share gets no particles of its own.
inline constexpr double kNegligibleShare = 1e-4;

}  // namespace covey
