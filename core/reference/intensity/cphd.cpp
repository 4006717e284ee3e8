#include <algorithm>

#include "covey/core/reference/intensity/corrector.h"
#include "covey/core/reference/intensity/count_update.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

/// Clark, Vo and Vo (2007), (8) to (17), for Poisson births and clutter.
class Cphd final : public Corrector {
 public:
  explicit Cphd(CountState& state) : counts_(state.counts), poisson_mean_(state.poisson_mean) {}

  Correction correct(const Prediction& prediction) override {
    const PredictedCount predicted(
        counts_, prediction.transition.survival,
        poisson_mean_ * prediction.transition.survival + prediction.transition.births);
    double mass = prediction.undetected.predicted;
    double missed_mass = prediction.undetected.missed.mean;
    for (std::size_t i = 0; i < prediction.weights.size(); ++i) {
      mass += prediction.weights[i];
      missed_mass += prediction.weights[i] * (1 - prediction.evidence.detection_probabilities[i]);
    }
    const std::vector<double> detections = prediction.detections();
    std::vector<double> shares(detections.size());
    for (MeasurementIndex j = 0; j < shares.size(); ++j) {
      if (detections[j] > kLeastIntensity) {
        shares[j] = detections[j] / (prediction.batch.clutter_intensity(j) + detections[j]);
      }
    }

    std::optional<CountUpdate> update;
    if (mass > kLeastIntensity && std::max(mass, predicted.mean()) <= kMostTargets) {
      update = update_count(predicted, mass, missed_mass, shares);
    }
    if (!update) {
      Correction correction = correct_phd(prediction);
      correction.fell_back = mass > 0;
      counts_ = {};
      poisson_mean_ = correction.cardinality.mean;
      return correction;
    }

    std::vector<double> factors = std::move(update->from_targets);
    for (std::size_t j = 0; j < factors.size(); ++j) {
      factors[j] = detections[j] > kLeastIntensity ? factors[j] / detections[j] : 0;
    }
    Correction correction = Correction::scaling(prediction, update->missed_factor, factors);
    counts_ = std::move(update->counts);
    poisson_mean_ = 0;
    correction.cardinality = cardinality_of(counts_);
    correction.cardinality.undetected_mean =
        update->missed_factor * prediction.undetected.missed.mean;
    correction.count_rules = true;
    return correction;
  }

 private:
  /// The update's cost grows with the count. Past this, a scan is the PHD's.
  static constexpr double kMostTargets = 2e5;

  Counts& counts_;
  double& poisson_mean_;
};

}  // namespace

std::unique_ptr<Corrector> make_cphd_corrector(CountState& state) {
  return std::make_unique<Cphd>(state);
}

}  // namespace covey
