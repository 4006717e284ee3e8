#include <optional>

#include "covey/core/reference/densities/survivors.h"
#include "covey/core/reference/particles/cloud_update.h"

namespace covey {
namespace {

class EachCloud final : public Survivors {
 public:
  EachCloud(const Step& step, ParticleScheme scheme, std::span<const std::size_t> sizes,
            DensityState& state)
      : scheme_(scheme),
        plain_(step.options.sampling == "plain"),
        members_(state.clouds),
        blurred_(members_.size()) {
    const Motion& motion = step.model.motion();
    const std::vector<Matrix> noise_roots = noise_roots_of(step);
    for_each_density(step, members_.size(), [&](std::size_t i) {
      const int mode = static_cast<int>(i % noise_roots.size());
      Cloud& cloud = state.clouds[i].cloud;
      rejuvenate(cloud, state.gaussians.get(i), sizes[i], step.sampler(Draw::kResample, i));
      // Particles drawn from the transition keep their weights.
      Sampler sampler = step.sampler(Draw::kMove, i);
      if (scheme_.auxiliary || scheme_.marginal) {
        cloud = blurred_[i]
                    .emplace(cloud, motion.mode(mode), step.transition.dt, sampler)
                    .draw(sampler);
      } else {
        motion.mode(mode).move(cloud, step.transition.dt, step.kernels);
        add_noise(cloud, noise_roots[mode], sampler);
      }
    });
  }

  Evidence weigh(const Step& step) override {
    Evidence evidence{.detection_probabilities = std::vector<double>(members_.size())};
    updates_ = std::vector<std::optional<CloudUpdate>>(members_.size());
    guided_ = scheme_.auxiliary && step.batch.sensor().fixes_position();
    const auto fill = [&](Range range, Pairs& pairs) {
      pairs.cap_rows(step.most_pairs(members_.size()));
      for (std::size_t i = range.begin; i < range.end; ++i) {
        step.executor.throw_if_cancelled();
        const CloudUpdate::Options options{
            .rescues = !plain_,
            .guide = guided_ ? &blurred_[i].value() : nullptr,
            .fit = plain_ ? LinearLikelihood::Fit::kProgressive : LinearLikelihood::Fit::kTangent};
        CloudUpdate& update =
            updates_[i].emplace(members_[i].cloud, step.batch, step.kernels, options);
        evidence.detection_probabilities[i] = update.detection_probability();
        update.weigh(step.options.gate, step.sampler(Draw::kWeigh, i).random, pairs);
        pairs.end_row();
      }
    };
    evidence.likelihoods = collect<Pairs>(step.executor, members_.size(), kCloudsPerBlock, fill);
    return evidence;
  }

  // Under plain sampling, the auxiliary step is the only resampling. `size` is then the number of
  // times that (55) and (57) of Petetin, Morelande and Desbouvries (2013) draw this outcome.
  [[nodiscard]] Cloud posterior(const AssociationWeights& weights, std::size_t size,
                                Sampler sampler) const override {
    Cloud cloud = updates_[weights.prior]->posterior(weights, size, sampler.random.branch(0));
    if (plain_ && scheme_.auxiliary) {
      if (!guided_ || weights.detections.empty()) {
        cloud = resample(cloud, simd::whole_blocks(size), sampler);
      }
      thin(cloud, size, sampler.random);
    }
    return cloud;
  }

  [[nodiscard]] std::size_t starved_pairs() const override {
    std::size_t pairs = 0;
    for (const auto& update : updates_) {
      pairs += update->starved_pairs();
    }
    return pairs;
  }

 private:
  /// Resamples a cloud. Weak process noise alone cannot part the copies, so robust sampling spreads
  /// them by a kernel that widens as fewer particles count, and leaves a healthy cloud as it is.
  /// An auxiliary filter's cloud is never known to be: its copies have equal weights.
  void rejuvenate(Cloud& cloud, const Gaussian& fit, std::size_t size, Sampler sampler) const {
    const simd::WeightSums sums = sampler.kernels.sum(cloud.weights());
    const bool healthy =
        2 * sums.effective_count() >= static_cast<double>(size) && cloud.size() <= size + size / 4;
    if (plain_ ? scheme_.auxiliary : healthy && !scheme_.auxiliary) {
      return;
    }
    cloud = resample(cloud, simd::whole_blocks(size), sampler);
    if (plain_) {
      thin(cloud, size, sampler.random);
    } else {
      regularize(cloud, fit, kernel_share(sums), sampler);
    }
  }

  const ParticleScheme scheme_;
  const bool plain_;
  const std::vector<ParticleDensity>& members_;
  /// The prediction that each cloud was drawn from.
  std::vector<std::optional<BlurredCloud>> blurred_;
  // From weigh() on:
  std::vector<std::optional<CloudUpdate>> updates_;
  bool guided_ = false;
};

}  // namespace

std::unique_ptr<Survivors> predict_each_cloud(const Step& step, ParticleScheme scheme,
                                              std::span<const std::size_t> sizes,
                                              DensityState& state) {
  return std::make_unique<EachCloud>(step, scheme, sizes, state);
}

}  // namespace covey
