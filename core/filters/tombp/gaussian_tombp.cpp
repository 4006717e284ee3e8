#include "covey/core/filters/registry.h"
#include "covey/core/filters/tombp/tombp.h"
#include "covey/core/filters/tombp/undetected.h"
#include "covey/core/gaussian/prediction.h"

namespace covey {
namespace {

/// One Gaussian per track, with each mixture reduced to its moments.
class GaussianDensities final : public TombpDensities {
 public:
  explicit GaussianDensities(const Model& model)
      : tracks_(model.state_size()),
        undetected_(model.birth_sources().front().region ? make_undetected_grid(model)
                                                         : make_undetected_mixture(model)) {}

  void predict(const Step& step) override {
    covey::predict(tracks_, step.model.motion(), step.passage.dt, step.executor);
    undetected_->predict(step);
  }

  Evidence weigh_tracks(const Step& step) override {
    return KalmanUpdate(tracks_, step.observation, step.executor).weigh(step.options.gate);
  }

  std::vector<double> weigh_undetected(const Step& step) override {
    std::vector<double> intensities(step.observation.size());
    step.executor.for_each_block(intensities.size(), kGaussiansPerBlock, [&](Range range) {
      for (MeasurementIndex j = range.begin; j < range.end; ++j) {
        intensities[j] = undetected_->first_detections(step.observation, j);
      }
    });
    return intensities;
  }

  void update(const Step& step, std::span<const Blend> kept,
              std::span<const MeasurementIndex> begun, Frame& frame) override {
    frame.states = GaussianSet(tracks_.state_size(), kept.size() + begun.size());
    frame.new_track_ages.resize(begun.size());
    KalmanUpdate(tracks_, step.observation, step.executor).blend(kept, frame.states);
    step.executor.for_each_block(begun.size(), kGaussiansPerBlock, [&](Range range) {
      for (std::size_t k = range.begin; k < range.end; ++k) {
        frame.new_track_ages[k] =
            undetected_->begin_track(step.observation, begun[k], frame.states, kept.size() + k);
      }
    });
    undetected_->miss(step.observation, frame);
    tracks_ = frame.states;
  }

 private:
  GaussianSet tracks_;
  std::unique_ptr<Undetected> undetected_;
};

}  // namespace

std::unique_ptr<Filter> make_gaussian_tombp(const Model& model) {
  return std::make_unique<Tombp>(std::make_unique<GaussianDensities>(model));
}

}  // namespace covey
