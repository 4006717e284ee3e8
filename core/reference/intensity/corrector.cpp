#include "covey/core/reference/intensity/corrector.h"

#include <numeric>

namespace covey {

std::vector<double> Prediction::detections() const {
  std::vector<double> sums = undetected.first_detections;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    for (const auto& [j, likelihood] : evidence.likelihoods[i]) {
      sums[j] += weights[i] * likelihood;
    }
  }
  return sums;
}

Correction Correction::scaling(const Prediction& prediction, double missed_factor,
                               std::span<const double> detection_factors) {
  Correction correction{.missed = std::vector<double>(prediction.weights.size()),
                        .detected = prediction.evidence.likelihoods,
                        .newborn = prediction.undetected.first_detections,
                        .undetected_factor = missed_factor};
  for (std::size_t i = 0; i < prediction.weights.size(); ++i) {
    const double weight = prediction.weights[i];
    correction.missed[i] =
        missed_factor * weight * (1 - prediction.evidence.detection_probabilities[i]);
    for (Pair& pair : correction.detected[i]) {
      pair.weight *= weight * detection_factors[pair.measurement];
    }
  }
  for (std::size_t j = 0; j < correction.newborn.size(); ++j) {
    correction.newborn[j] *= detection_factors[j];
  }
  return correction;
}

double Correction::detected_mass() const {
  double mass = std::accumulate(newborn.begin(), newborn.end(), 0.0);
  for (std::size_t i = 0; i < missed.size(); ++i) {
    mass += AssociationWeights{i, missed[i], detected[i]}.weight();
  }
  return mass;
}

}  // namespace covey
