#pragma once

#include <memory>
#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/filtering/undetected.h"
#include "covey/core/reference/densities/density_state.h"

namespace covey {

/// What one scan says about the undetected targets.
struct UndetectedEvidence : UndetectedCount {
  /// For each measurement, the intensity of first detections.
  std::vector<double> first_detections;
};

/// What there is to say of the densities after a scan, besides their moments.
struct Posteriors {
  /// For the densities that the scan began, which come last.
  std::vector<AgeProfile> new_ages;
  /// If the PHD smoother needs them: the same number for each density, in order.
  std::vector<ParticleTerm> particle_terms;
};

/// The half of a filter that depends on how densities are represented: a list of single-target
/// densities, and the intensity of undetected targets. The other half decides what they weigh.
/// The calls come in this order.
///
/// Weights are expected numbers of targets, by which a representation may share out its effort.
class Densities {
 public:
  virtual ~Densities() = default;

  /// Moves density k by mode k modulo the motion's mode_count(). See with_modes().
  virtual void predict(const Step& step) = 0;

  virtual Evidence weigh(const Step& step) = 0;

  UndetectedEvidence weigh_undetected(const Step& step) {
    const UndetectedCount count = undetected().count(step);
    return {count, first_detections_of(undetected(), step)};
  }

  /// Replaces the densities by the posterior of each of `kept`, and then that of an undetected
  /// target for each of `born`.
  virtual Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                            std::span<const NewTrack> born, StepSummary& summary) = 0;

  /// The filter calls its miss() after update().
  virtual Undetected& undetected() = 0;

  /// Replaces the densities by `mixtures` of them. Optional.
  virtual void mix(const Step& step, const Mixtures& mixtures) = 0;

  /// After update() or mix(): those of each density.
  [[nodiscard]] virtual const GaussianSet& moments() const = 0;
};

/// How many clouds of particles one thread takes at a time.
inline constexpr std::size_t kCloudsPerBlock = 8;

/// Calls `body` with each index below `count`, in parallel, for work of the size of a cloud.
template <class Body>
void for_each_density(const Step& step, std::size_t count, const Body& body) {
  for_each_block(step.executor, count, kCloudsPerBlock, [&](Range range) {
    for (std::size_t i = range.begin; i < range.end; ++i) {
      body(i);
    }
  });
}

// Each of these keeps its densities in `state`.

/// Gaussians under the extended or unscented Kalman filter.
std::unique_ptr<Densities> make_gaussian_densities(const Setting& setting, DensityState& state);

/// Gaussians under the Gaussian particle filter, which proposes from the Kalman posterior.
std::unique_ptr<Densities> make_sampled_gaussians(const Setting& setting, DensityState& state);

/// The same, but it proposes from the prediction.
std::unique_ptr<Densities> make_plain_gaussian_particles(const Setting& setting,
                                                         DensityState& state);

/// Clouds of Kalman filters, each with its own history of modes. They share `filter.particles`.
std::unique_ptr<Densities> make_kalman_particles(const Setting& setting, bool auxiliary,
                                                 DensityState& state);

struct ParticleScheme {
  /// `filter.particles` are shared among all densities, and not given to each.
  bool shared = false;
  /// Ancestors and positions are drawn given the measurement.
  bool auxiliary = false;
  /// Velocities are Gaussian given the rest, and not drawn.
  bool marginal = false;
};

std::unique_ptr<Densities> make_particle_densities(const Setting& setting, ParticleScheme scheme,
                                                   DensityState& state);

/// Makes each density an IMM, with one of `members` for each mode of the motion. For a motion with
/// one mode it returns `members`.
std::unique_ptr<Densities> with_modes(const Motion& motion, std::unique_ptr<Densities> members,
                                      DensityState& state);

/// Lets the detection models that have a memory change the chance of detecting each of `inner`.
std::unique_ptr<Densities> with_detection_memory(const Setting& setting,
                                                 std::unique_ptr<Densities> inner,
                                                 DensityState& state);

}  // namespace covey
