#include <algorithm>
#include <optional>
#include <vector>

#include "covey/core/gaussian/marginal.h"
#include "covey/core/reference/densities/undetected_clouds.h"
#include "covey/core/reference/particles/cloud_update.h"

namespace covey {
namespace {

/// Births as the papers draw them: `filter.birth_particles` new particles at each scan, from the
/// birth density or around the measurements of the scan before. Those that the scan misses live on
/// in a quarter as many.
class BlindBirths final : public UndetectedClouds {
 public:
  /// `state` has this layout already.
  BlindBirths(bool marginal, UndetectedState& state)
      : marginal_(marginal),
        count_(state.clouds.front().count),
        cloud_(state.clouds.front().cloud),
        around_previous_(state.around_previous) {}

  /// The variance of a marginal cloud, which only this scan's births have, and the age in scans.
  static constexpr int kCarried = 2;

  void predict(const Step& step) override {
    Sampler sampler = step.sampler(Draw::kMoveUndetected);
    const double survivors = count_ * step.transition.survival;
    count_ = survivors + step.transition.births;
    std::vector<Cloud> parts;
    const auto add = [&](Cloud part, double count) {
      combine(step.kernels, 0, {scaled(part.weights(), count / count_)}, part.weights());
      parts.push_back(std::move(part));
    };
    if (survivors > 0) {
      move(cloud_, step, sampler);
      combine(step.kernels, 1, {scaled(ages_of(cloud_), 1)}, ages_of(cloud_));
      add(std::move(cloud_), survivors);
    }
    if (step.transition.births > 0 && around_previous_) {
      move(*around_previous_, step, sampler);
      add(std::move(*around_previous_), step.transition.births);
    } else if (step.transition.births > 0) {
      for (const BirthSource& source : step.model.birth_sources()) {
        add(draw(source, step, sampler), step.transition.births * source.share);
      }
    }
    if (count_ > 0) {
      cloud_ = pool_normalized(std::move(parts), step.kernels);
    }
  }

  UndetectedCount count(const Step& step) override {
    Sampler sampler = step.sampler(Draw::kMiss);
    around_previous_ =
        step.options.births == "previous_scan" ? draw_around(step, sampler) : std::nullopt;
    missed_count_ = 0;
    if (count_ == 0) {
      return {};
    }
    update_.emplace(cloud_, step.batch, step.kernels, CloudUpdate::Options{.rescues = false});
    missed_count_ = count_ * (1 - step.exposure.thinning * update_->detection_probability());
    Cloud missed = update_->posterior({.missed = 1}, 0, sampler.random);
    missed_ = resample(missed, simd::whole_blocks(budget(step) / 4), sampler);
    draw_velocities(missed_, sampler);
    const UndetectedTargets shares{1, age_profile(ages_of(missed), missed.weights(), step.kernels)};
    return {count_, shares.times(missed_count_)};
  }

  [[nodiscard]] double first_detections(const Step& /*step*/, MeasurementIndex j) const override {
    const CloudUpdate::Support support = update_ ? update_->support(j) : CloudUpdate::Support{};
    return support.effective_count > 0 ? count_ * support.likelihood : 0;
  }

  [[nodiscard]] NewCloud begin_track(const Step& step, MeasurementIndex j,
                                     std::size_t size) const override {
    Sampler sampler = step.sampler(Draw::kBegin, j);
    const Pair detection{j, 1};
    Cloud near =
        resample(update_.value().posterior({.detections = {&detection, 1}}, 0, sampler.random),
                 simd::whole_blocks(size), sampler);
    Cloud track = with_carried(near, marginal_ ? 1 : 0);
    return {std::move(track), age_profile(ages_of(near), near.weights(), step.kernels).min(1)};
  }

  [[nodiscard]] std::size_t particles() const override {
    return count_ > 0 ? live_particles(cloud_) : 0;
  }

  void miss(double factor) override {
    update_.reset();
    cloud_ = std::move(missed_);
    count_ = missed_count_ * factor;
  }

 private:
  static simd::Column ages_of(Cloud& cloud) { return cloud[cloud.state_size() + 1]; }
  static std::size_t budget(const Step& step) { return step.options.birth_particles.value(); }

  static void move(Cloud& cloud, const Step& step, Sampler& sampler) {
    const Motion& motion = step.model.motion();
    motion.move(cloud, step.transition.dt, step.kernels);
    add_noise(cloud, square_root(motion.noise(step.transition.dt)), sampler);
  }

  Cloud draw(BirthSource source, const Step& step, Sampler& sampler) const {
    const std::size_t size = std::max<std::size_t>(std::lround(budget(step) * source.share), 1);
    const double variance = marginal_ ? split_off_velocity(source.state.covariance) : 0;
    Cloud cloud = source.draw(simd::whole_blocks(size), kCarried, sampler);
    combine(step.kernels, variance, {}, velocity_variances(cloud));
    thin(cloud, size, sampler.random);
    return cloud;
  }

  /// Equal shares of particles, with each measurement's noise and a newborn's other terms.
  static std::optional<Cloud> draw_around(const Step& step, Sampler& sampler) {
    const std::vector<BirthSource>& sources = step.model.birth_sources();
    const SmoothPrior anywhere{
        .state = std::ranges::max_element(sources, {}, &BirthSource::share)->state, .flat = true};
    const std::size_t count = step.batch.size();
    // A cloud that grew with this scan would make the cost of the next quadratic.
    const std::size_t stride = (count + budget(step) - 1) / budget(step);
    std::vector<Cloud> parts;
    for (MeasurementIndex j = 0; j < count; j += stride) {
      const std::size_t size = simd::whole_blocks(std::max<std::size_t>(budget(step) / count, 1));
      if (auto part = proposed_cloud(anywhere, step.batch, j, size, 1, sampler)) {
        parts.push_back(with_carried(*part, kCarried));
      }
    }
    if (parts.empty()) {
      return std::nullopt;
    }
    return pool_normalized(std::move(parts), step.kernels);
  }

  bool marginal_;
  double& count_;
  Cloud& cloud_;  ///< Its weights add up to 1.
  std::optional<Cloud>& around_previous_;
  // From count() to miss():
  std::optional<CloudUpdate> update_;
  double missed_count_ = 0;
  Cloud missed_;
};

Cloud cloud_like_births(const Setting& setting) {
  Sampler sampler{setting.kernels, Random(0)};
  std::vector<Cloud> parts;
  for (const BirthSource& source : setting.model.birth_sources()) {
    const std::size_t size =
        particles_for(source.share, setting.pipeline.filter.birth_particles.value());
    const simd::Column weights =
        parts.emplace_back(source.draw(size, BlindBirths::kCarried, sampler)).weights();
    combine(setting.kernels, 0, {scaled(weights, source.share)}, weights);
  }
  return pool_normalized(std::move(parts), setting.kernels);
}

}  // namespace

std::unique_ptr<UndetectedClouds> make_blind_births(const Setting& setting, bool marginal,
                                                    UndetectedState& state) {
  if (const std::optional<double> count =
          adopt_layout(state, {UndetectedLayout::Kind::kOneCloud, 1})) {
    state.clouds.push_back({*count, *count > 0 ? cloud_like_births(setting) : Cloud()});
  }
  if (setting.pipeline.filter.births != "previous_scan") {
    state.around_previous.reset();
  }
  return std::make_unique<BlindBirths>(marginal, state);
}

}  // namespace covey
