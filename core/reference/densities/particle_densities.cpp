#include <algorithm>
#include <cmath>
#include <optional>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/limits.h"
#include "covey/core/reference/densities/densities.h"
#include "covey/core/reference/densities/particle_budget.h"
#include "covey/core/reference/densities/undetected_clouds.h"
#include "covey/core/reference/particles/cloud_update.h"

namespace covey {
namespace {

/// A cloud of particles per density. An intensity is one too, cut into clouds by which measurement
/// fed them: that gates, keeps single precision exact enough, and needs no clustering.
class ParticleDensities final : public Densities {
 public:
  ParticleDensities(const Setting& setting, ParticleScheme scheme, DensityState& state)
      : scheme_(scheme),
        plain_(setting.pipeline.filter.sampling == "plain"),
        keeps_terms_(setting.pipeline.smoother.type == "phd"),
        members_(state.clouds),
        claims_(state.claims),
        fits_(state.gaussians),
        undetected_(setting.pipeline.filter.births == "measurement"
                        ? make_proposed_births(setting, scheme.marginal, state.undetected)
                        : make_blind_births(setting, scheme.marginal, state.undetected)) {
    if (fits_.size() == 0) {
      fits_ = GaussianSet(setting.model.state_size());
    }
  }

  void predict(const Step& step) override {
    const Motion& motion = step.model.motion();
    std::vector<Matrix> noise_roots(motion.mode_count());
    for (int mode = 0; mode < motion.mode_count(); ++mode) {
      noise_roots[mode] = square_root(motion.mode(mode).noise(step.transition.dt));
    }
    const std::vector<std::size_t> sizes = sizes_for(claims_, step);
    blurred_.resize(members_.size());
    for_each_density(step, members_.size(), [&](std::size_t i) {
      const int mode = static_cast<int>(i % noise_roots.size());
      ParticleDensity& member = members_[i];
      rejuvenate(member.cloud, fits_.get(i), sizes[i], step.sampler(Draw::kResample, i));
      // Particles drawn from the transition keep their weights.
      Sampler sampler = step.sampler(Draw::kMove, i);
      if (scheme_.auxiliary || scheme_.marginal) {
        blurred_[i].emplace(member.cloud, motion.mode(mode), step.transition.dt, sampler);
        member.cloud = blurred_[i]->draw(sampler);
      } else {
        motion.mode(mode).move(member.cloud, step.transition.dt, step.kernels);
        add_noise(member.cloud, noise_roots[mode], sampler);
      }
    });
    undetected_->predict(step);
  }

  Evidence weigh(const Step& step) override {
    Evidence evidence{.detection_probabilities = std::vector<double>(members_.size())};
    updates_ = std::vector<std::optional<CloudUpdate>>(members_.size());
    const bool guided = scheme_.auxiliary && step.batch.sensor().fixes_position();
    const auto fill = [&](Range range, Pairs& pairs) {
      pairs.cap_rows(step.most_pairs(members_.size()));
      for (std::size_t i = range.begin; i < range.end; ++i) {
        step.executor.throw_if_cancelled();
        const ParticleDensity& member = members_[i];
        const CloudUpdate::Options options{.rescues = !plain_,
                                           .guide = guided ? &blurred_[i].value() : nullptr};
        CloudUpdate& update = updates_[i].emplace(member.cloud, step.batch, step.kernels, options);
        evidence.detection_probabilities[i] = update.detection_probability();
        update.weigh(step.options.gate, step.sampler(Draw::kWeigh, i).random, pairs);
        pairs.end_row();
      }
    };
    evidence.likelihoods = collect<Pairs>(step.executor, members_.size(), kCloudsPerBlock, fill);
    return evidence;
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    claims_.clear();
    for (const AssociationWeights& weights : kept) {
      claims_.push_back({weights.weight(), weights.missed});
    }
    for (const NewTrack& first : born) {
      claims_.push_back({first.weight, 0});
    }
    const std::vector<std::size_t> sizes = sizes_for(claims_, step);
    std::vector<ParticleDensity> updated(claims_.size());
    std::vector<double> effective_counts(updated.size());
    Posteriors posteriors{std::vector<AgeProfile>(born.size())};
    fits_ = GaussianSet(fits_.state_size(), updated.size());
    for_each_density(step, updated.size(), [&](std::size_t k) {
      Sampler sampler = step.sampler(Draw::kUpdate, k);
      Cloud& cloud = updated[k].cloud;
      if (k < kept.size()) {
        cloud = updates_[kept[k].prior]->posterior(kept[k], sizes[k], sampler.random.branch(0));
      } else {
        auto track = undetected_->begin_track(step, born[k - kept.size()].measurement, sizes[k]);
        cloud = std::move(track.cloud);
        posteriors.new_ages[k - kept.size()] = track.ages;
      }
      fits_.set(k, fit_of(cloud, step.kernels));
      effective_counts[k] = step.kernels.sum(cloud.weights()).effective_count();
      // Each outcome of a cloud has a copy of it, and most of those weigh next to nothing.
      if (cloud.size() > 8 * simd::whole_blocks(sizes[k])) {
        cloud = resample(cloud, 2 * simd::whole_blocks(sizes[k]), sampler);
      }
    });
    summarize(effective_counts, summary);
    if (keeps_terms_) {
      record_terms(kept, step.model.motion().mode_count(), updated, posteriors);
    }
    updates_.clear();
    blurred_.clear();
    members_ = std::move(updated);
    return posteriors;
  }

  Undetected& undetected() override { return *undetected_; }

  void mix(const Step& step, const Mixtures& mixtures) override {
    std::vector<ParticleDensity> mixed(mixtures.size());
    std::vector<Claim> claims(mixtures.size());
    for_each_density(step, mixtures.size(), [&](std::size_t i) {
      claims[i].weight = total_weight(mixtures[i]);
      std::vector<Cloud> parts;
      for (const auto& [k, weight] : mixtures[i]) {
        const double share = weight / claims[i].weight;
        claims[i].missed += weight * claims_[k].missed / claims_[k].weight;
        if (share * static_cast<double>(mixtures[i].size()) > kNegligibleShare) {
          const simd::Column weights = parts.emplace_back(members_[k].cloud).weights();
          combine(step.kernels, 0, {scaled(weights, share)}, weights);
        }
        for (const Share& term : members_[k].terms) {
          mixed[i].terms.push_back({term.member, term.weight * share});
        }
      }
      mixed[i].cloud = pool_normalized(std::move(parts), step.kernels);
    });
    members_ = std::move(mixed);
    claims_ = std::move(claims);
    fits_ = covey::mix(fits_, mixtures, step.executor);
  }

  [[nodiscard]] const GaussianSet& moments() const override { return fits_; }

 private:
  [[nodiscard]] std::vector<std::size_t> sizes_for(std::span<const Claim> claims,
                                                   const Step& step) const {
    if (scheme_.shared) {
      return share_particles(claims, step.options);
    }
    // After a change of pipeline, one scan may start with more than `filter.max_tracks`.
    const std::size_t room = limits::kParticlesInAll / std::max<std::size_t>(claims.size(), 1);
    const std::size_t each = std::clamp<std::size_t>(room, 1, *step.options.particles);
    std::vector<std::size_t> sizes(claims.size(), simd::whole_blocks(each));
    return sizes;
  }

  /// Resamples a cloud. Weak process noise alone cannot part the copies, so robust sampling spreads
  /// them by a kernel that widens as fewer particles count, and leaves a healthy cloud as it is.
  /// An auxiliary filter's cloud is never known to be: its copies have equal weights.
  void rejuvenate(Cloud& cloud, const Gaussian& fit, std::size_t size, Sampler sampler) const {
    const double effective = sampler.kernels.sum(cloud.weights()).effective_count();
    const bool healthy =
        2 * effective >= static_cast<double>(size) && cloud.size() <= size + size / 4;
    if (healthy && !plain_ && !scheme_.auxiliary) {
      return;
    }
    cloud = resample(cloud, simd::whole_blocks(size), sampler);
    if (plain_) {
      thin(cloud, size, sampler.random);
    } else {
      regularize(cloud, fit, std::min(1 / std::sqrt(effective), 1.0), sampler);
    }
  }

  void summarize(std::span<const double> effective_counts, StepSummary& summary) const {
    for (const auto& update : updates_) {
      summary.starved_pairs += update->starved_pairs();
    }
    simd::WeightSums sums;
    for (std::size_t k = 0; k < claims_.size(); ++k) {
      sums.sum += claims_[k].weight;
      sums.sum_of_squares += claims_[k].weight * claims_[k].weight / effective_counts[k];
    }
    summary.effective_particles = std::llround(sums.effective_count());
  }

  void record_terms(std::span<const AssociationWeights> kept, int modes,
                    std::vector<ParticleDensity>& updated, Posteriors& posteriors) const {
    for (std::size_t k = 0; k < updated.size(); ++k) {
      ParticleTerm& term = posteriors.particle_terms.emplace_back(
          ParticleTerm{updated[k].cloud, claims_[k].weight, static_cast<int>(k % modes)});
      if (k < kept.size()) {
        term.parents = members_[kept[k].prior].terms;
      } else {
        term.ages = posteriors.new_ages[k - kept.size()];
      }
      updated[k].terms = {{k, 1}};
    }
  }

  const ParticleScheme scheme_;
  const bool plain_;
  const bool keeps_terms_;
  // These three are parallel.
  std::vector<ParticleDensity>& members_;
  std::vector<Claim>& claims_;
  GaussianSet& fits_;
  std::unique_ptr<UndetectedClouds> undetected_;
  /// From predict() to update(): the prediction that each cloud was drawn from.
  std::vector<std::optional<BlurredCloud>> blurred_;
  /// Holds each density's update between its two halves, and nothing between scans.
  std::vector<std::optional<CloudUpdate>> updates_;
};

}  // namespace

std::unique_ptr<Densities> make_particle_densities(const Setting& setting, ParticleScheme scheme,
                                                   DensityState& state) {
  return with_modes(setting.model.motion(),
                    std::make_unique<ParticleDensities>(setting, scheme, state), state);
}

}  // namespace covey
