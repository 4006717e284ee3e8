#include <utility>

#include "covey/core/filtering/undetected_grid.h"
#include "covey/core/gaussian/marginal.h"
#include "covey/core/reference/densities/undetected_clouds.h"
#include "covey/core/reference/particles/conditioned_proposal.h"

namespace covey {
namespace {

/// Undetected targets on the Gaussian filters' grid, whose new tracks are clouds. A few thousand
/// particles over a whole region could not tell the two sides of a view's edge apart, though the
/// targets outside are often a hundred times as dense.
class RegionBirths final : public UndetectedClouds {
 public:
  RegionBirths(const BirthSource& source, bool marginal, UndetectedState& state)
      : source_(source), marginal_(marginal), grid_(source, state) {}

  void predict(const Step& step) override { grid_.predict(step); }
  UndetectedCount count(const Step& step) override { return grid_.count(step); }
  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override {
    return grid_.first_detections(step, j);
  }
  void miss(double factor) override { grid_.miss(factor); }
  [[nodiscard]] std::size_t particles() const override { return 0; }

  [[nodiscard]] NewCloud begin_track(const Step& step, MeasurementIndex j,
                                     std::size_t size) const override {
    GaussianSet fit(step.model.state_size(), 1);
    const AgeProfile ages = grid_.begin_track(step, {j}, fit, 0);
    Sampler sampler = step.sampler(Draw::kBegin, j);
    std::optional<Cloud> cloud = proposed_cloud(prior_at(step.batch, j), step.batch, j,
                                                simd::whole_blocks(size), 1, sampler);
    if (!cloud) {  // At the very edge of view, where no draw happened to be visible.
      cloud = draw_gaussian(fit.get(0), simd::whole_blocks(size), marginal_, sampler);
    }
    return {.cloud = std::move(*cloud), .ages = ages, .is_drawn = true};
  }

 private:
  [[nodiscard]] SmoothPrior prior_at(const MeasurementBatch& batch, MeasurementIndex j) const {
    SmoothPrior prior{
        .state = source_.state, .flat = true, .region = source_.region, .marginal = marginal_};
    if (batch.sensor().has_range()) {
      const Vector2 velocity = grid_.at(batch, batch.position_gaussian(j)).velocity;
      prior.state.mean.segment<2>(kVx) = velocity;
      if (!velocity.isZero(0)) {  // Targets that have drifted may have left the region.
        prior.region.reset();
      }
    }
    return prior;
  }

  const BirthSource& source_;
  bool marginal_;
  UndetectedGrid grid_;
};

}  // namespace

std::unique_ptr<UndetectedClouds> make_region_births(const Setting& setting, bool marginal,
                                                     UndetectedState& state) {
  return std::make_unique<RegionBirths>(setting.model.birth_sources().front(), marginal, state);
}

}  // namespace covey
