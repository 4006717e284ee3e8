#include <algorithm>
#include <vector>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/filtering/prediction.h"
#include "covey/core/filtering/undetected.h"

namespace covey {
namespace {

struct MixtureOptions {
  /// An age that weighs less than this share of its source's heaviest is dropped.
  double negligible_share = 1e-5;
  /// In standard deviations. Past it a component gives a measurement nothing, and this cheap test
  /// settles most pairs.
  double far = 8;
};

constexpr MixtureOptions kMixture;

/// A Gaussian for each birth source and each age in scans. The oldest absorbs all that are older,
/// so the mixture has a fixed size however long a source goes unobserved.
class UndetectedMixture final : public UndetectedGaussians {
 public:
  UndetectedMixture(const Model& model, UndetectedState& state)
      : weights_(state.weights), states_(state.gaussians) {
    const std::vector<BirthSource>& sources = model.birth_sources();
    const std::size_t size = sources.size() * kAges;
    if (const std::optional<double> count =
            adopt_layout(state, {UndetectedLayout::Kind::kMixture, size})) {
      weights_.resize(size);
      states_ = GaussianSet(model.state_size(), size);
      for (std::size_t k = 0; k < size; ++k) {
        weights_[k] = k % kAges == 0 ? *count * sources[k / kAges].share : 0;
        states_.set(k, sources[k / kAges].state);
      }
    }
  }

  void look(const Step& /*step*/) override {
    live_.clear();
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      if (weights_[k] > 0) {
        live_.push_back({k, states_.position_gaussian<Eigen::Dynamic>(k)});
      }
    }
  }

  void predict(const Step& step) override {
    covey::predict(states_, step.model.motion(), step.transition.dt, step.executor);
    const std::vector<BirthSource>& sources = step.model.birth_sources();
    live_.clear();
    for (std::size_t source = 0; source < sources.size(); ++source) {
      const std::size_t newest = source * kAges;
      grow_older(newest, step.transition.survival);
      weights_[newest] = step.transition.births * sources[source].share;
      states_.set(newest, sources[source].state);
      list_live(newest);
    }
  }

  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override {
    const MeasurementBatch& batch = step.batch;
    if (!batch.is_plain()) {
      return explain_first(batch, j).intensity;
    }
    const PositionGaussian measured = batch.position_gaussian(j);
    double density = 0;
    for (const Live& component : live_) {
      density += density_at(component, measured);
    }
    // A detection has happened, so its probability is that of where the measurement points.
    return density > 0
               ? density * batch.fix(j).area() *
                     batch.detection_probability(position_gaussian_of(merge(measured).state))
               : 0;
  }

  AgeProfile begin_track(const Step& step, const NewTrack& born, GaussianSet& tracks,
                         std::size_t slot) const override {
    const MeasurementBatch& batch = step.batch;
    const MeasurementIndex j = born.measurement;
    const Newborn newborn =
        batch.is_plain() ? merge(batch.position_gaussian(j)) : explain_first(batch, j);
    tracks.set(slot, newborn.state);
    return newborn.ages;
  }

  UndetectedCount count(const Step& step) override {
    UndetectedCount all;
    for (Live& component : live_) {
      const double weight = weights_[component.index];
      component.missed = weight * (1 - step.exposure.thinning * step.batch.detection_probability(
                                                                    component.position_gaussian));
      all.predicted += weight;
      all.missed.mean += component.missed;
      all.missed.ages.head(age_of(component)) += static_cast<float>(component.missed);
    }
    return all;
  }

  void miss(double factor) override {
    for (const Live& component : live_) {
      weights_[component.index] = component.missed * factor;
    }
  }

 private:
  static constexpr std::size_t kAges = kOldestAge + 1;

  /// A component that has any weight, laid out for the test against every measurement.
  struct Live {
    std::size_t index = 0;
    PositionGaussian position_gaussian;
    double missed = 0;  ///< Its weight after the scan, from count() to miss().
  };

  struct Newborn {
    Gaussian state;
    AgeProfile ages;
    double intensity = 0;
  };

  static int age_of(const Live& component) { return static_cast<int>(component.index % kAges); }

  void grow_older(std::size_t newest, double survival) {
    const std::size_t oldest = newest + kOldestAge;
    MomentMatcher elders;
    elders.add(weights_[oldest], states_.get(oldest));
    elders.add(weights_[oldest - 1], states_.get(oldest - 1));
    weights_[oldest] = elders.weight() * survival;
    if (elders.weight() > 0) {
      states_.set(oldest, elders.result());
    }
    for (std::size_t k = oldest - 1; k > newest; --k) {
      weights_[k] = weights_[k - 1] * survival;
      states_.set(k, states_.get(k - 1));
    }
  }

  void list_live(std::size_t newest) {
    const double heaviest = std::ranges::max(std::span(weights_).subspan(newest, kAges));
    for (std::size_t k = newest; k < newest + kAges; ++k) {
      if (weights_[k] > kMixture.negligible_share * heaviest) {
        live_.push_back({k, position_gaussian_of(states_.get(k))});
      } else {
        weights_[k] = 0;
      }
    }
  }

  [[nodiscard]] double density_at(const Live& component, const PositionGaussian& measured) const {
    const PositionGaussian& prior = component.position_gaussian;
    const bool far =
        ((prior.mean - measured.mean).array().square() >
         kMixture.far * kMixture.far * (prior.covariance + measured.covariance).diagonal().array())
            .any();
    return far ? 0 : weights_[component.index] * overlap(prior, measured).density;
  }

  [[nodiscard]] Newborn merge(const PositionGaussian& measured) const {
    MomentMatcher mixture;
    Eigen::Array<double, kOldestAge, 1> ages = Eigen::Array<double, kOldestAge, 1>::Zero();
    for (const Live& component : live_) {
      if (const double density = density_at(component, measured);
          density > 1e-6 * mixture.weight()) {
        mixture.add(density, condition_on_position(states_.get(component.index), measured));
        ages.head(age_of(component)) += density;
      }
    }
    return {mixture.result(), (ages / mixture.weight()).cast<float>()};
  }

  /// For a scan that is not plain.
  [[nodiscard]] Newborn explain_first(const MeasurementBatch& batch, MeasurementIndex j) const {
    MomentMatcher mixture;
    Eigen::Array<double, kOldestAge, 1> ages = Eigen::Array<double, kOldestAge, 1>::Zero();
    for (const Live& component : live_) {
      if (batch.sensor().fixes_position() &&
          density_at(component, batch.position_gaussian(j)) == 0) {
        continue;
      }
      for (const Conditioned& part : explain({states_.get(component.index)}, batch, j)) {
        const double intensity =
            weights_[component.index] * part.likelihood * batch.detection_probability(part.state);
        mixture.add(intensity, part.state);
        ages.head(age_of(component)) += intensity;
      }
    }
    return {mixture.result(), (ages / mixture.weight()).cast<float>(), mixture.weight()};
  }

  std::vector<double>& weights_;
  GaussianSet& states_;
  std::vector<Live> live_;  ///< Derived from the two above.
};

}  // namespace

std::unique_ptr<UndetectedGaussians> make_undetected_mixture(const Model& model,
                                                             UndetectedState& state) {
  return std::make_unique<UndetectedMixture>(model, state);
}

}  // namespace covey
