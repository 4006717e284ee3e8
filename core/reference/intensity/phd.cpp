#include "covey/core/reference/intensity/corrector.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

class Phd final : public Corrector {
 public:
  Correction correct(const Prediction& prediction) override { return correct_phd(prediction); }
};

}  // namespace

// Clark, Vo and Vo (2007), (7): each measurement shares one target, less the chance that it is
// clutter, among all that could have caused it.
Correction correct_phd(const Prediction& prediction) {
  std::vector<double> factors = prediction.detections();
  for (MeasurementIndex j = 0; j < factors.size(); ++j) {
    factors[j] = 1 / (prediction.batch.clutter_intensity(j) + factors[j] + kLeastIntensity);
  }
  Correction correction = Correction::scaling(prediction, 1, factors);
  const double undetected = prediction.undetected.missed.mean;
  correction.cardinality = poisson_cardinality(correction.detected_mass() + undetected, undetected);
  return correction;
}

std::unique_ptr<Corrector> make_phd_corrector() {
  return std::make_unique<Phd>();
}

}  // namespace covey
