#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "covey/core/base/systematic_sample.h"
#include "covey/core/filtering/kalman_update.h"
#include "covey/core/filtering/prediction.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {
namespace {

KalmanCloud gathered(const GaussianSet& particles, std::span<const Share> shares) {
  KalmanCloud cloud{GaussianSet(particles.state_size(), shares.size())};
  for (const auto& [member, weight] : shares) {
    cloud.particles.copy(cloud.weights.size(), particles, member);
    cloud.weights.push_back(weight);
  }
  return cloud;
}

Mixtures as_mixture(const KalmanCloud& cloud) {
  Mixtures mixture;
  for (std::size_t p = 0; p < cloud.weights.size(); ++p) {
    mixture.add({p, cloud.weights[p]});
  }
  mixture.end_row();
  return mixture;
}

/// Section IV-A of Petetin, Morelande and Desbouvries (2013): where each mode and each sensor is
/// linear, only the modes are drawn, and a particle is a whole Kalman filter. That is (65).
///
/// A density has a cloud for each mode. with_modes() hands each particle on to all of them,
/// weighted by p(r | r_k), so resampling the clouds draws its next mode. The bootstrap filter does
/// that before the scan. The auxiliary filter does it after weighing every particle, mode and
/// measurement, which is the optimal proposal (51).
class KalmanParticles final : public Densities {
 public:
  KalmanParticles(const Setting& setting, bool auxiliary, DensityState& state)
      : auxiliary_(auxiliary),
        members_(state.kalman_clouds),
        claims_(state.claims),
        fits_(state.gaussians),
        undetected_(make_undetected_gaussians(setting.model, state.undetected)) {
    if (fits_.size() == 0) {
      fits_ = GaussianSet(setting.model.state_size());
    }
    // Marginal clouds, which a pipeline before has left, go on as their Gaussian fits.
    for (std::size_t i = 0; i < state.clouds.size(); ++i) {
      members_.push_back(gathered(fits_, std::array{Share{i, 1}}));
    }
    state.clouds.clear();
  }

  void predict(const Step& step) override {
    const Motion& motion = step.model.motion();
    const std::vector<std::size_t> sizes = share_particles(claims_, step.options);
    for_each_density(step, members_.size(), [&](std::size_t i) {
      KalmanCloud& cloud = members_[i];
      if (!auxiliary_) {
        Random random = step.sampler(Draw::kResample, i).random;
        cloud =
            gathered(cloud.particles, systematic_sample(as_mixture(cloud)[0], sizes[i], random));
      }
      covey::predict(cloud.particles, {0, cloud.particles.size()},
                     motion.mode(static_cast<int>(i % motion.mode_count())), step.transition.dt);
    });
    undetected_->predict(step);
  }

  Evidence weigh(const Step& step) override {
    evidences_.assign(members_.size(), {});
    Evidence evidence{.detection_probabilities = std::vector<double>(members_.size())};
    const auto fill = [&](Range range, Pairs& pairs) {
      pairs.cap_rows(step.most_pairs(members_.size()));
      for (std::size_t i = range.begin; i < range.end; ++i) {
        step.executor.throw_if_cancelled();
        evidences_[i] =
            kalman_update(step, i).weigh(step.options.gate, step.most_pairs(members_.size()));
        const Evidence whole = covey::mix(evidences_[i], as_mixture(members_[i]), one_thread_);
        evidence.detection_probabilities[i] = whole.detection_probabilities[0];
        for (const auto& [j, likelihood] : whole.likelihoods[0]) {
          pairs.add(j, likelihood);
        }
        pairs.end_row();
      }
    };
    evidence.likelihoods = collect<Pairs>(step.executor, members_.size(), kCloudsPerBlock, fill);
    return evidence;
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    claims_ = claims_of(kept, born);
    const std::vector<std::size_t> sizes = share_particles(claims_, step.options);
    std::vector<KalmanCloud> updated(claims_.size());
    Posteriors posteriors{std::vector<AgeProfile>(born.size())};
    fits_ = GaussianSet(fits_.state_size(), updated.size());
    for_each_density(step, updated.size(), [&](std::size_t k) {
      if (k < kept.size()) {
        updated[k] = posterior(step, kept[k], sizes[k], step.sampler(Draw::kUpdate, k).random);
      } else {
        updated[k] = {GaussianSet(fits_.state_size(), 1), {1}};
        posteriors.new_ages[k - kept.size()] =
            undetected_->begin_track(step, born[k - kept.size()], updated[k].particles, 0);
      }
      fits_.set(k, covey::mix(updated[k].particles, as_mixture(updated[k]), one_thread_).get(0));
    });
    summarize(updated, summary);
    members_ = std::move(updated);
    evidences_.clear();
    return posteriors;
  }

  Undetected& undetected() override { return *undetected_; }

  void mix(const Step& step, const Mixtures& mixtures) override {
    std::vector<KalmanCloud> mixed(mixtures.size(), {GaussianSet(fits_.state_size())});
    for_each_density(step, mixtures.size(), [&](std::size_t i) {
      KalmanCloud& cloud = mixed[i];
      const double total = total_weight(mixtures[i]);
      for (const auto& [k, weight] : mixtures[i]) {
        const KalmanCloud& part = members_[k];
        cloud.particles.resize(cloud.weights.size() + part.weights.size());
        cloud.particles.copy(cloud.weights.size(), part.particles, Range{0, part.weights.size()});
        for (const double share : part.weights) {
          cloud.weights.push_back(std::max(share * weight / total, kLeastShare));
        }
      }
    });
    members_ = std::move(mixed);
    claims_ = mix_claims(claims_, mixtures);
    fits_ = covey::mix(fits_, mixtures, step.executor);
  }

  [[nodiscard]] const GaussianSet& moments() const override { return fits_; }

 private:
  /// Keeps each particle's weight positive.
  static constexpr double kLeastShare = 1e-100;

  [[nodiscard]] KalmanUpdate kalman_update(const Step& step, std::size_t i) const {
    return {members_[i].particles, step.batch, one_thread_, Linearizer::kExtended};
  }

  /// A particle for each particle and outcome, or for those that `size` draws pick.
  [[nodiscard]] KalmanCloud posterior(const Step& step, const AssociationWeights& weights,
                                      std::size_t size, Random random) const {
    const KalmanCloud& prior = members_[weights.prior];
    const Evidence& evidence = evidences_[weights.prior];
    const double looked = step.batch.sensor().detection().sees_all_at_once() ? 1 : 0;
    std::vector<AssociationWeights> outcomes;
    std::vector<Share> shares;
    const auto add = [&](double weight, const auto& chance, std::span<const Pair> detection) {
      double total = 0;
      for (std::size_t p = 0; p < prior.weights.size(); ++p) {
        total += prior.weights[p] * chance(p);
      }
      for (std::size_t p = 0; weight > 0 && p < prior.weights.size(); ++p) {
        if (const double share = prior.weights[p] * chance(p) / total; share > kLeastShare) {
          shares.push_back({outcomes.size(), share * weight / weights.weight()});
          outcomes.push_back({p, detection.empty() ? 1.0 : 0.0, detection});
        }
      }
    };
    add(weights.missed,
        [&](std::size_t p) { return 1 - looked * evidence.detection_probabilities[p]; }, {});
    for (const Pair& pair : weights.detections) {
      add(pair.weight,
          [&](std::size_t p) { return weight_of(pair.measurement, evidence.likelihoods[p]); },
          {&pair, 1});
    }
    if (shares.empty()) {  // A mode that the scan rules out, which with_modes() keeps defined.
      return gathered(prior.particles, systematic_sample(as_mixture(prior)[0], 1, random));
    }
    // Under the bootstrap each outcome has all particles, and most outcomes weigh next to nothing.
    if (auxiliary_ || shares.size() > 8 * size) {
      shares = systematic_sample(shares, auxiliary_ ? size : 2 * size, random);
    }
    KalmanCloud cloud{GaussianSet(fits_.state_size(), shares.size())};
    std::vector<AssociationWeights> drawn;
    drawn.reserve(shares.size());
    for (const auto& [outcome, weight] : shares) {
      drawn.push_back(outcomes[outcome]);
      cloud.weights.push_back(std::max(weight, kLeastShare));
    }
    kalman_update(step, weights.prior).update(drawn, cloud.particles);
    return cloud;
  }

  /// Copies count once, as the one Kalman filter that they are.
  void summarize(std::span<const KalmanCloud> updated, StepSummary& summary) const {
    simd::WeightSums sums;
    for (std::size_t k = 0; k < updated.size(); ++k) {
      for (const double share : updated[k].weights) {
        sums.sum += claims_[k].weight * share;
        sums.sum_of_squares += std::pow(claims_[k].weight * share, 2);
      }
    }
    summary.effective_particles = std::llround(sums.effective_count());
    for (const KalmanCloud& cloud : auxiliary_ ? updated : std::span<const KalmanCloud>(members_)) {
      summary.drawn_particles += cloud.weights.size();
    }
  }

  const bool auxiliary_;
  const Executor one_thread_;
  // These three are parallel.
  std::vector<KalmanCloud>& members_;
  std::vector<Claim>& claims_;
  GaussianSet& fits_;
  std::unique_ptr<UndetectedGaussians> undetected_;
  /// From weigh() to update(): of the particles of each member.
  std::vector<Evidence> evidences_;
};

}  // namespace

std::unique_ptr<Densities> make_kalman_particles(const Setting& setting, bool auxiliary,
                                                 DensityState& state) {
  return with_modes(setting.model.motion(),
                    std::make_unique<KalmanParticles>(setting, auxiliary, state), state);
}

}  // namespace covey
