#include <algorithm>
#include <atomic>
#include <optional>

#include "covey/core/reference/densities/gaussian_densities.h"
#include "covey/core/reference/particles/conditioned_proposal.h"
#include "covey/core/reference/particles/linear_likelihood.h"

namespace covey {
namespace {

/// The Gaussian particle filter, as Clark, Vo and Vo (2007) use it for each component: draw
/// particles, move or weigh them, and keep only their moments.
///
/// Their experiment draws from the prior. A sharp likelihood then leaves all the weight on fewer
/// particles than the state has terms, and their covariance collapses. Here they are drawn from the
/// Kalman posterior, so that their weights only have to make up for the linearisation. If too few
/// of them count even so, the Kalman posterior stands.
class SampledGaussians final : public GaussianDensities {
 public:
  using GaussianDensities::GaussianDensities;

  Evidence weigh(const Step& step) override {
    Evidence evidence = GaussianDensities::weigh(step);
    const Cloud normals = standard_normals(step, Draw::kWeigh);
    for_each_density(step, evidence.likelihoods.rows(), [&](std::size_t i) {
      for (Pair& pair : evidence.likelihoods[i]) {
        if (const auto sample = sample_posterior(step, normals, i, pair.measurement)) {
          pair.weight = sample->likelihood;
        }
      }
    });
    return evidence;
  }

 private:
  struct Sample {
    Cloud cloud;
    double likelihood = 0;
  };

  // Adding the noise's covariance is the expectation of drawing the noise.
  void move(GaussianSet& set, const Motion& motion, const Step& step) const override {
    if (step.transition.dt == 0) {
      return;
    }
    const Cloud normals = standard_normals(step, Draw::kMove);
    const Matrix noise = motion.noise(step.transition.dt);
    for_each_density(step, set.size(), [&](std::size_t i) {
      Cloud cloud = draw_from(set.get(i), normals, step.kernels);
      motion.move(cloud, step.transition.dt, step.kernels);
      Gaussian moved = covey::moments(cloud, cloud.weights(), step.kernels);
      moved.covariance += noise;
      set.set(i, moved);
    });
  }

  void update_members(const Step& step, std::span<const AssociationWeights> associations,
                      GaussianSet& posteriors, StepSummary& summary) const override {
    GaussianDensities::update_members(step, associations, posteriors, summary);
    const Cloud normals = standard_normals(step, Draw::kWeigh);
    std::atomic<std::uint64_t> fallbacks = 0;
    for_each_density(step, associations.size(), [&](std::size_t k) {
      const auto& [prior, missed, detections] = associations[k];
      MomentMatcher mixture;
      mixture.add(missed, moments().get(prior));
      for (const auto& [j, weight] : detections) {
        const std::optional<Sample> sample = sample_posterior(step, normals, prior, j);
        if (!sample) {
          ++fallbacks;
          return;
        }
        mixture.add(weight, covey::moments(sample->cloud, sample->cloud.weights(), step.kernels));
      }
      posteriors.set(k, mixture.result());
    });
    summary.fallbacks += fallbacks;
  }

  /// Nothing, if too few particles count for their covariance to be trusted.
  [[nodiscard]] std::optional<Sample> sample_posterior(const Step& step, const Cloud& normals,
                                                       std::size_t i, MeasurementIndex j) const {
    const Gaussian prior = moments().get(i);
    Sample sample;
    simd::WeightSums sums;
    if (step.batch.is_plain()) {
      const LinearLikelihood linear(position_gaussian_of(prior), step.batch, j);
      sample = {draw_from(condition_on_position(prior, linear.position_gaussian()), normals,
                          step.kernels),
                linear.scale() *
                    overlap(position_gaussian_of(prior), linear.position_gaussian()).density};
      sums = linear.correct(sample.cloud, step.kernels);
    } else {
      const Conditioned kalman = condition(prior, step.batch, j);
      sample = {draw_from(kalman.state, normals, step.kernels), kalman.likelihood};
      if (kalman.likelihood > 0) {
        sums = correct_draws(kalman, step.batch, j, sample.cloud, step.kernels);
      }
    }
    sample.likelihood *= sums.sum;
    const double enough =
        std::max(static_cast<double>(normals.size()) / 4, 3.0 * normals.state_size());
    if (!(sums.effective_count() >= enough && sample.likelihood > 0)) {
      return std::nullopt;
    }
    return sample;
  }

  /// Draws whose mean and covariance are exactly standard. Otherwise each step would add the
  /// sampling error of a covariance, which is a seventh at 100 particles, even to a linear model.
  static Cloud standard_normals(const Step& step, Draw draw) {
    const int size = step.model.state_size();
    const BirthSource standard{.state = {Vector::Zero(size), Matrix::Identity(size, size)}};
    Sampler sampler = step.sampler(draw);
    Cloud cloud = standard.draw(simd::whole_blocks(step.options.particles.value()), 0, sampler);
    const Gaussian fit = covey::moments(cloud, cloud.weights(), step.kernels);
    for (int term = 0; term < size; ++term) {
      combine(step.kernels, -fit.mean[term], {scaled(cloud[term], 1)}, cloud[term]);
    }
    return transformed(cloud, whitening(square_root(fit.covariance)), cloud.origin, step.kernels);
  }

  static Cloud draw_from(const Gaussian& gaussian, const Cloud& normals,
                         const simd::Kernels& kernels) {
    return transformed(normals, square_root(gaussian.covariance), gaussian.mean, kernels);
  }
};

}  // namespace

std::unique_ptr<Densities> make_sampled_gaussians(const Setting& setting, DensityState& state) {
  return with_modes(setting.model.motion(), std::make_unique<SampledGaussians>(setting, state),
                    state);
}

}  // namespace covey
