#pragma once

#include <memory>
#include <span>
#include <vector>

#include "covey/core/association/pairs.h"
#include "covey/core/filtering/undetected.h"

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
  /// If each density is a mixture of them.
  Hypotheses hypotheses;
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

  UndetectedEvidence weigh_undetected(const Step& step);

  /// Replaces the densities by the posterior of each of `kept`, and then that of an undetected
  /// target for each of `born`.
  virtual Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                            std::span<const NewTrack> born, StepSummary& summary) = 0;

  /// The filter calls its miss() after update().
  virtual Undetected& undetected() = 0;

  /// Replaces the densities by `mixtures` of them. Optional.
  virtual void mix(const Step& step, const Mixtures& mixtures) = 0;

  /// After update() or mix(): those of each density, or of each hypothesis if there are any.
  [[nodiscard]] virtual const GaussianSet& moments() const = 0;

  /// Between scans: saves or loads the `size` densities and the undetected targets.
  virtual void archive(Archive& archive, const Setting& setting, std::size_t size) = 0;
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

/// Gaussians under the extended or unscented Kalman filter.
std::unique_ptr<Densities> make_gaussian_densities(const Model& model);

/// Gaussians under the Gaussian particle filter.
std::unique_ptr<Densities> make_sampled_gaussians(const Model& model);

struct ParticleScheme {
  /// `filter.particles` are shared among all densities, and not given to each.
  bool shared = false;
  /// Ancestors and positions are drawn given the measurement.
  bool auxiliary = false;
  /// Velocities are Gaussian given the rest, and not drawn.
  bool marginal = false;
};

std::unique_ptr<Densities> make_particle_densities(const Model& model, const Pipeline& pipeline,
                                                   ParticleScheme scheme);

/// Makes each density a mixture with one member of `members` for each mode of the motion, in the
/// manner of interacting multiple models (Blom and Bar-Shalom, 1988). For a motion with one mode it
/// returns `members`.
std::unique_ptr<Densities> with_modes(const Motion& motion, std::unique_ptr<Densities> members);

/// Makes each density a mixture of a few `members`, one for each way in which its recent scans may
/// have gone, so that later scans can still choose among them.
std::unique_ptr<Densities> with_hypotheses(const Pipeline& pipeline,
                                           std::unique_ptr<Densities> members);

inline bool takes_turns(const SensorOptions& sensor) {
  return sensor.rotation_period || sensor.fading.probability > 0;
}

/// Adds what rotating radars and fades do to the chance of detecting each of `inner`.
std::unique_ptr<Densities> with_turns(const Pipeline& pipeline, std::unique_ptr<Densities> inner);

}  // namespace covey
