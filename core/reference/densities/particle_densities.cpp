#include <algorithm>
#include <cmath>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/limits.h"
#include "covey/core/reference/densities/densities.h"
#include "covey/core/reference/densities/particle_budget.h"
#include "covey/core/reference/densities/survivors.h"
#include "covey/core/reference/densities/undetected_clouds.h"
#include "covey/core/reference/particles/cloud_update.h"

namespace covey {
namespace {

std::unique_ptr<UndetectedClouds> make_undetected_clouds(const Setting& setting,
                                                         ParticleScheme scheme,
                                                         UndetectedState& state) {
  const FilterOptions& filter = setting.pipeline.filter;
  if (filter.births != "measurement") {
    return make_blind_births(setting, scheme.marginal, state);
  }
  return setting.pipeline.birth.region && filter.sampling != "plain"
             ? make_region_births(setting, scheme.marginal, state)
             : make_proposed_births(setting, scheme, state);
}

/// A cloud of particles per density. An intensity is one too, cut into clouds by which measurement
/// fed them: that gates, keeps single precision exact enough, and needs no clustering.
class ParticleDensities final : public Densities {
 public:
  ParticleDensities(const Setting& setting, ParticleScheme scheme, DensityState& state)
      : scheme_(scheme),
        plain_(setting.pipeline.filter.sampling == "plain"),
        keeps_terms_(setting.pipeline.smoother.type == "phd"),
        state_(state),
        members_(state.clouds),
        claims_(state.claims),
        fits_(state.gaussians),
        undetected_(make_undetected_clouds(setting, scheme, state.undetected)) {
    if (fits_.size() == 0) {
      fits_ = GaussianSet(setting.model.state_size());
    }
    redraw_kalman_clouds(setting);
  }

  void predict(const Step& step) override {
    survivors_ = plain_ && scheme_.auxiliary && !scheme_.marginal
                     ? predict_for_auxiliary_draws(step, state_)
                     : predict_each_cloud(step, scheme_, sizes_for(claims_, step), state_);
    undetected_->predict(step);
  }

  Evidence weigh(const Step& step) override { return survivors_->weigh(step); }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    claims_ = claims_of(kept, born);
    const std::vector<std::size_t> sizes = sizes_for(claims_, step);
    std::vector<ParticleDensity> updated(claims_.size());
    std::vector<Tally> tallies(updated.size());
    Posteriors posteriors{std::vector<AgeProfile>(born.size())};
    fits_ = GaussianSet(fits_.state_size(), updated.size());
    for_each_density(step, updated.size(), [&](std::size_t k) {
      Sampler sampler = step.sampler(Draw::kUpdate, k);
      Cloud& cloud = updated[k].cloud;
      if (k < kept.size()) {
        cloud = survivors_->posterior(kept[k], sizes[k], sampler);
        tallies[k].drawn = scheme_.auxiliary ? live_particles(cloud) : 0;
      } else {
        auto track = undetected_->begin_track(step, born[k - kept.size()].measurement, sizes[k]);
        cloud = std::move(track.cloud);
        if (plain_ && scheme_.auxiliary) {  // It draws newborns as often as they weigh, too.
          thin(cloud, sizes[k], sampler.random);
        }
        tallies[k].drawn = track.is_drawn ? live_particles(cloud) : 0;
        posteriors.new_ages[k - kept.size()] = track.ages;
      }
      fits_.set(k, fit_of(cloud, step.kernels));
      tallies[k].effective = step.kernels.sum(cloud.weights()).effective_count();
      // Each outcome of a cloud has a copy of it, and most of those weigh next to nothing.
      if (cloud.size() > 8 * simd::whole_blocks(sizes[k])) {
        cloud = resample(cloud, 2 * simd::whole_blocks(sizes[k]), sampler);
      }
    });
    summarize(tallies, summary);
    if (keeps_terms_) {
      record_terms(kept, step.model.motion().mode_count(), updated, posteriors);
    }
    survivors_.reset();
    members_ = std::move(updated);
    return posteriors;
  }

  Undetected& undetected() override { return *undetected_; }

  void mix(const Step& step, const Mixtures& mixtures) override {
    std::vector<ParticleDensity> mixed(mixtures.size());
    std::vector<Claim> claims = mix_claims(claims_, mixtures);
    for_each_density(step, mixtures.size(), [&](std::size_t i) {
      std::vector<Cloud> parts;
      for (const auto& [k, weight] : mixtures[i]) {
        const double share = weight / claims[i].weight;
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
  /// The particles of one posterior.
  struct Tally {
    double effective = 0;
    std::size_t drawn = 0;
  };

  /// Those that a pipeline before has left go on as draws from their Gaussian fits.
  void redraw_kalman_clouds(const Setting& setting) {
    if (state_.kalman_clouds.empty()) {
      return;
    }
    Sampler sampler{setting.kernels, Random(0)};
    for (const std::size_t size : share_particles(claims_, setting.pipeline.filter)) {
      members_.push_back({draw_gaussian(fits_.get(members_.size()), simd::whole_blocks(size),
                                        scheme_.marginal, sampler)});
    }
    state_.kalman_clouds.clear();
  }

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

  /// A bootstrap filter draws its survivors before the scan, and an auxiliary filter after it.
  void summarize(std::span<const Tally> tallies, StepSummary& summary) const {
    summary.starved_pairs += survivors_->starved_pairs();
    summary.drawn_particles = undetected_->particles();
    for (const ParticleDensity& member : members_) {
      summary.drawn_particles += scheme_.auxiliary ? 0 : live_particles(member.cloud);
    }
    simd::WeightSums sums;
    for (std::size_t k = 0; k < claims_.size(); ++k) {
      sums.sum += claims_[k].weight;
      sums.sum_of_squares += claims_[k].weight * claims_[k].weight / tallies[k].effective;
      summary.drawn_particles += tallies[k].drawn;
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
  DensityState& state_;
  // These three are parallel.
  std::vector<ParticleDensity>& members_;
  std::vector<Claim>& claims_;
  GaussianSet& fits_;
  std::unique_ptr<UndetectedClouds> undetected_;
  std::unique_ptr<Survivors> survivors_;  ///< From predict() to update().
};

}  // namespace

std::unique_ptr<Densities> make_particle_densities(const Setting& setting, ParticleScheme scheme,
                                                   DensityState& state) {
  return with_modes(setting.model.motion(),
                    std::make_unique<ParticleDensities>(setting, scheme, state), state);
}

}  // namespace covey
