#include <utility>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/reference/densities/gaussian_densities.h"
#include "covey/core/reference/particles/cloud_update.h"

namespace covey {
namespace {

/// The Gaussian particle filter as in the experiment of Clark, Vo and Vo (2007): each component
/// draws its own particles, and its proposal is the predicted component. Nothing keeps a covariance
/// from collapsing where a sharp likelihood leaves all the weight on a few of them.
class PlainGaussianParticles final : public GaussianDensities {
 public:
  using GaussianDensities::GaussianDensities;

  // (50), for the pairs that the Kalman filter's gate lets through.
  Evidence weigh(const Step& step) override {
    Evidence evidence = GaussianDensities::weigh(step);
    const Pairs gated = std::move(evidence.likelihoods);
    const auto fill = [&](Range range, Pairs& pairs) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        for (const Pair& pair : gated[i]) {
          const Cloud cloud = proposal(step, i, pair.measurement);
          pairs.add(pair.measurement, update_of(cloud, step).support(pair.measurement).likelihood);
        }
        pairs.end_row();
      }
    };
    evidence.likelihoods = collect<Pairs>(step.executor, gated.rows(), kCloudsPerBlock, fill);
    evidence.likelihoods.count_dropped(gated.dropped());
    return evidence;
  }

 private:
  // (45) and (46).
  void move(GaussianSet& set, const Motion& motion, const Step& step) const override {
    if (step.transition.dt == 0) {
      return;
    }
    const Matrix noise_root = square_root(motion.noise(step.transition.dt));
    for_each_density(step, set.size(), [&](std::size_t i) {
      Sampler sampler = step.sampler(Draw::kMove, i);
      Cloud cloud = draw(set.get(i), step, sampler);
      motion.move(cloud, step.transition.dt, step.kernels);
      add_noise(cloud, noise_root, sampler);
      set.set(i, covey::moments(cloud, cloud.weights(), step.kernels));
    });
  }

  // (54) and (55).
  void update_members(const Step& step, std::span<const AssociationWeights> associations,
                      GaussianSet& posteriors, StepSummary& /*summary*/) const override {
    for_each_density(step, associations.size(), [&](std::size_t k) {
      const auto& [prior, missed, detections] = associations[k];
      MomentMatcher mixture;
      mixture.add(missed, moments().get(prior));
      for (const Pair& pair : detections) {
        const Cloud cloud = proposal(step, prior, pair.measurement);
        const Cloud weighted =
            update_of(cloud, step).posterior({.detections = {&pair, 1}}, 0, step.random);
        mixture.add(pair.weight, covey::moments(weighted, weighted.weights(), step.kernels));
      }
      posteriors.set(k, mixture.result());
    });
  }

  /// The same particles for the same pair.
  [[nodiscard]] Cloud proposal(const Step& step, std::size_t i, MeasurementIndex j) const {
    Sampler sampler{step.kernels, step.sampler(Draw::kWeigh, i).random.branch(j)};
    return draw(moments().get(i), step, sampler);
  }

  static CloudUpdate update_of(const Cloud& cloud, const Step& step) {
    return {cloud, step.batch, step.kernels, {.rescues = false}};
  }

  static Cloud draw(const Gaussian& component, const Step& step, Sampler& sampler) {
    const std::size_t size = step.options.particles.value();
    Cloud cloud = draw_gaussian(component, simd::whole_blocks(size), false, sampler);
    thin(cloud, size, sampler.random);
    return cloud;
  }
};

}  // namespace

std::unique_ptr<Densities> make_plain_gaussian_particles(const Setting& setting,
                                                         DensityState& state) {
  return with_modes(setting.model.motion(),
                    std::make_unique<PlainGaussianParticles>(setting, state), state);
}

}  // namespace covey
