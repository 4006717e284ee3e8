#include <algorithm>

#include "covey/core/reference/intensity/corrector.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

/// Each weight is a Bernoulli's existence r. With detection probability p and likelihood l, it
/// leaves a legacy Bernoulli r (1 - p) / (1 - r p), and each measurement makes one with
///
///     existence   sum of r (1 - r) l / (1 - r p)^2   over   clutter + sum of r l / (1 - r p),
///
/// whose density is the mixture of the posteriors by r l / (1 - r). Undetected targets are the
/// limit of many Bernoullis of vanishing existence.
class Cbmb final : public Corrector {
 public:
  Correction correct(const Prediction& prediction) override {
    const std::vector<double>& first = prediction.undetected.first_detections;
    Correction correction{.missed = std::vector<double>(prediction.weights.size()),
                          .detected = prediction.evidence.likelihoods,
                          .newborn = first};
    std::vector<double> balanced = first;
    std::vector<double> explained = first;
    std::vector<double> mixture = first;
    for (std::size_t i = 0; i < prediction.weights.size(); ++i) {
      const double r = std::min(prediction.weights[i], kSurest);
      const double p = prediction.evidence.detection_probabilities[i];
      correction.missed[i] = r * (1 - p) / (1 - r * p);
      for (auto& [j, weight] : correction.detected[i]) {
        balanced[j] += r * (1 - r) * weight / ((1 - r * p) * (1 - r * p));
        explained[j] += r * weight / (1 - r * p);
        weight *= r / (1 - r);
        mixture[j] += weight;
      }
    }

    std::vector<double> existences = correction.missed;
    std::vector<double> factors(first.size());
    for (MeasurementIndex j = 0; j < first.size(); ++j) {
      if (explained[j] > kLeastIntensity) {
        const double all = prediction.batch.clutter_intensity(j) + explained[j];
        existences.push_back(std::min(balanced[j] / all, 1.0));
        factors[j] = existences.back() / mixture[j];
      }
      correction.newborn[j] *= factors[j];
    }
    for (std::size_t i = 0; i < prediction.weights.size(); ++i) {
      for (Pair& pair : correction.detected[i]) {
        pair.weight *= factors[pair.measurement];
      }
    }
    correction.cardinality = cardinality_of(existences, prediction.undetected.missed.mean);
    return correction;
  }

 private:
  /// The recursion divides by 1 - r.
  static constexpr double kSurest = 0.999;
};

}  // namespace

std::unique_ptr<Corrector> make_cbmb_corrector() {
  return std::make_unique<Cbmb>();
}

}  // namespace covey
