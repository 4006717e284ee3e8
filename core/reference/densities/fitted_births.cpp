#include <utility>

#include "covey/core/reference/densities/undetected_clouds.h"

namespace covey {
namespace {

class FittedBirths final : public UndetectedGaussians {
 public:
  explicit FittedBirths(std::unique_ptr<UndetectedClouds> clouds) : clouds_(std::move(clouds)) {}

  void predict(const Step& step) override { clouds_->predict(step); }
  UndetectedCount count(const Step& step) override { return clouds_->count(step); }
  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override {
    return clouds_->first_detections(step, j);
  }
  void miss(double factor) override { clouds_->miss(factor); }

  AgeProfile begin_track(const Step& step, const NewTrack& born, GaussianSet& tracks,
                         std::size_t slot) const override {
    const UndetectedClouds::NewCloud track =
        clouds_->begin_track(step, born.measurement, step.options.birth_particles.value());
    tracks.set(slot, moments(track.cloud, track.cloud.weights(), step.kernels));
    return track.ages;
  }

 private:
  std::unique_ptr<UndetectedClouds> clouds_;
};

}  // namespace

std::unique_ptr<UndetectedGaussians> make_fitted_births(std::unique_ptr<UndetectedClouds> clouds) {
  return std::make_unique<FittedBirths>(std::move(clouds));
}

}  // namespace covey
