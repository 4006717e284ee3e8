#include <algorithm>
#include <cmath>
#include <optional>

#include "covey/core/reference/densities/survivors.h"
#include "covey/core/reference/particles/cloud_update.h"
#include "covey/core/reference/particles/likelihood.h"

namespace covey {
namespace {

/// Algorithm 1 of Whiteley, Singh and Godsill (2007), with the proposal of their experiment. Let
/// G_m(x) be p_d(x) f(z_m | x) for a measurement and 1 - p_d(x) for a miss, and let x^_j be
/// particle j moved without noise. With the first-stage sum S^_m of w_j G_m(x^_j), each new
/// particle draws
///
///     an outcome   q(m)     ~ S^_m / (S^_m + clutter), or S^_m for a miss,    line 8
///     an ancestor  q(j | m) = w_j G_m(x^_j) / S^_m,                           line 9
///     a state      x        ~ f(x | x_j),                                     line 10
///
/// and the N_m particles of an outcome give S_m = S^_m mean(G_m(x) / G_m(x^_j)), which is line 14.
/// The evidence is that sum, cloud by cloud, so the PHD's update makes the weights of line 18.
///
/// The draws are stratified. As in the variant of section 5.2, each measurement with any support
/// gets at least one particle, and so does each cloud's miss. q(m) is then N_m / N.
class AuxiliaryDraws final : public Survivors {
 public:
  AuxiliaryDraws(const Step& step, DensityState& state)
      : means_(state.clouds), noise_roots_(noise_roots_of(step)), weights_(means_.size()) {
    for_each_density(step, means_.size(), [&](std::size_t i) {
      const int mode = static_cast<int>(i % noise_roots_.size());
      step.model.motion().mode(mode).move(state.clouds[i].cloud, step.transition.dt, step.kernels);
      weights_[i] = state.claims[i].weight * step.transition.survival;
    });
  }

  Evidence weigh(const Step& step) override {
    const Evidence foreseen = foresee(step);
    allot(step, foreseen);
    Evidence evidence{.detection_probabilities = foreseen.detection_probabilities};
    const auto fill = [&](Range range, Pairs& pairs) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        step.executor.throw_if_cancelled();
        Sampler sampler = step.sampler(Draw::kMove, i);
        for (Outcome& outcome : outcomes_[i]) {
          const double integral = outcome.first_stage * draw(step.batch, i, outcome, sampler);
          if (outcome.measurement != kNoMeasurement) {
            pairs.add(outcome.measurement, integral);
          } else if (step.batch.sensor().detection().sees_all_at_once()) {
            evidence.detection_probabilities[i] =
                std::clamp(1 - integral, 0.0, step.batch.sensor().coverage().peak());
          }
        }
        pairs.end_row();
      }
    };
    evidence.likelihoods = collect<Pairs>(step.executor, means_.size(), kCloudsPerBlock, fill);
    evidence.likelihoods.count_dropped(foreseen.likelihoods.dropped());
    return evidence;
  }

  [[nodiscard]] Cloud posterior(const AssociationWeights& weights, std::size_t /*size*/,
                                Sampler sampler) const override {
    std::vector<Cloud> parts;
    for (const Outcome& outcome : outcomes_[weights.prior]) {
      const double weight = outcome.measurement == kNoMeasurement
                                ? weights.missed
                                : weight_of(outcome.measurement, weights.detections);
      if (outcome.cloud && weight > kNegligibleShare * weights.weight()) {
        const simd::Column part = parts.emplace_back(*outcome.cloud).weights();
        combine(sampler.kernels, 0, {scaled(part, weight / weights.weight())}, part);
      }
    }
    if (parts.empty()) {  // An outcome that drew nothing, and that a mode or a fade keeps alive.
      Cloud& cloud =
          parts.emplace_back(resample(means_[weights.prior].cloud, simd::kBlock, sampler));
      add_noise(cloud, noise_root(weights.prior), sampler);
    }
    return pool_normalized(std::move(parts), sampler.kernels);
  }

 private:
  /// The new particles of one cloud for one measurement, or for a miss.
  struct Outcome {
    MeasurementIndex measurement = kNoMeasurement;
    std::size_t count = 0;
    /// The cloud's part of S^_m per target, times `count` over its expectation.
    double first_stage = 0;
    std::optional<Cloud> cloud;  ///< Its weights add up to 1.
  };

  /// The first stage: what the scan says of the clouds without their noise.
  [[nodiscard]] Evidence foresee(const Step& step) const {
    Evidence foreseen{.detection_probabilities = std::vector<double>(means_.size())};
    const auto fill = [&](Range range, Pairs& pairs) {
      pairs.cap_rows(step.most_pairs(means_.size()));
      for (std::size_t i = range.begin; i < range.end; ++i) {
        step.executor.throw_if_cancelled();
        CloudUpdate update(means_[i].cloud, step.batch, step.kernels, {.rescues = false});
        foreseen.detection_probabilities[i] = update.detection_probability();
        update.weigh(step.options.gate, step.random, pairs);
        pairs.end_row();
      }
    };
    foreseen.likelihoods = collect<Pairs>(step.executor, means_.size(), kCloudsPerBlock, fill);
    return foreseen;
  }

  /// Line 8, and line 9 as far as it picks a cloud.
  void allot(const Step& step, const Evidence& foreseen) {
    const double looked = step.batch.sensor().detection().sees_all_at_once() ? 1 : 0;
    const auto missed = [&](std::size_t i) {
      return 1 - looked * foreseen.detection_probabilities[i];
    };
    std::vector<double> sums(step.batch.size());
    double all_missed = 0;
    for (std::size_t i = 0; i < means_.size(); ++i) {
      all_missed += weights_[i] * missed(i);
      for (const auto& [j, likelihood] : foreseen.likelihoods[i]) {
        sums[j] += weights_[i] * likelihood;
      }
    }
    const auto detected = [&](MeasurementIndex j) {
      return sums[j] > 0 ? sums[j] / (sums[j] + step.batch.clutter_intensity(j)) : 0;
    };
    double all_detected = 0;
    for (MeasurementIndex j = 0; j < sums.size(); ++j) {
      all_detected += detected(j);
    }
    const ParticleRates rates = particle_rates(all_missed, all_detected, step.options);

    // Each measurement's particles are one systematic sample, which runs through the clouds.
    Random random = step.sampler(Draw::kResample).random;
    std::vector<double> phases(sums.size());
    std::ranges::generate(phases, [&] { return random.uniform(); });
    const auto at_least_one = [](double particles) { return std::max(std::round(particles), 1.0); };
    outcomes_.assign(means_.size(), {});
    for (std::size_t i = 0; i < means_.size(); ++i) {
      if (missed(i) > 0) {
        const double count = at_least_one(rates.per_missed * weights_[i] * missed(i));
        outcomes_[i].push_back({kNoMeasurement, static_cast<std::size_t>(count), missed(i)});
      }
      for (const auto& [j, likelihood] : foreseen.likelihoods[i]) {
        const double expected = sums[j] > 0 ? at_least_one(rates.per_detected * detected(j)) *
                                                  (weights_[i] * likelihood / sums[j])
                                            : 0;
        double count = 0;
        phases[j] = std::modf(phases[j] + expected, &count);
        if (count > 0) {
          outcomes_[i].push_back(
              {j, static_cast<std::size_t>(count), likelihood * count / expected});
        }
      }
    }
  }

  /// Lines 9 and 10 within one cloud. Returns the mean of G_m(x) / G_m(x^_j).
  double draw(const MeasurementBatch& batch, std::size_t i, Outcome& outcome,
              Sampler& sampler) const {
    const simd::Kernels& kernels = sampler.kernels;
    const Cloud& means = means_[i].cloud;
    Columns first_stage = chances_of(outcome.measurement, means, batch, kernels);
    kernels.multiply(first_stage[0], means.weights(), first_stage[0]);
    Cloud cloud = descendants(
        means, draw_ancestors(first_stage[0], simd::whole_blocks(outcome.count), sampler), kernels);
    thin(cloud, outcome.count, sampler.random);
    const Columns before = chances_of(outcome.measurement, cloud, batch, kernels);
    add_noise(cloud, noise_root(i), sampler);
    const Columns after = chances_of(outcome.measurement, cloud, batch, kernels);
    for (std::size_t k = 0; k < cloud.size(); ++k) {
      cloud.weights()[k] *= before[0][k] > 0 ? after[0][k] / before[0][k] : 0;
    }
    const double mean = kernels.sum(cloud.weights()).sum;
    if (!(mean > 1e-30 && mean < 1e30)) {
      return 0;
    }
    combine(kernels, 0, {scaled(cloud.weights(), 1 / mean)}, cloud.weights());
    outcome.cloud = std::move(cloud);
    return mean;
  }

  /// G_m at each particle, without its constant factor.
  static Columns chances_of(MeasurementIndex m, const Cloud& cloud, const MeasurementBatch& batch,
                            const simd::Kernels& kernels) {
    Columns chances(1, cloud.size());
    batch.detection_probabilities(cloud, kernels, chances[0]);
    if (m == kNoMeasurement) {
      const double looked = batch.sensor().detection().sees_all_at_once() ? 1 : 0;
      combine(kernels, 1, {scaled(chances[0], -looked)}, chances[0]);
    } else {
      weigh_particles(cloud, batch.sensor().observe(cloud, batch.site(), kernels), batch, m, {},
                      chances[0], chances[0], kernels);
    }
    return chances;
  }

  [[nodiscard]] const Matrix& noise_root(std::size_t i) const {
    return noise_roots_[i % noise_roots_.size()];
  }

  /// The clouds, moved without noise.
  const std::vector<ParticleDensity>& means_;
  std::vector<Matrix> noise_roots_;
  std::vector<double> weights_;  ///< Each cloud's expected number of survivors.
  std::vector<std::vector<Outcome>> outcomes_;
};

}  // namespace

std::unique_ptr<Survivors> predict_for_auxiliary_draws(const Step& step, DensityState& state) {
  return std::make_unique<AuxiliaryDraws>(step, state);
}

}  // namespace covey
