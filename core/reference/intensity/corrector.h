#pragma once

#include <memory>
#include <span>
#include <vector>

#include "covey/core/base/counts.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {

/// An intensity below this counts as none, so that a weight divided by one stays finite.
inline constexpr double kLeastIntensity = 1e-280;

/// A predicted intensity, as weighted densities and undetected targets, and what a scan says of it.
struct Prediction {
  /// For each measurement z, the integral of f(z | x) p_d(x) times the intensity.
  [[nodiscard]] std::vector<double> detections() const;

  const Transition& transition;
  std::span<const double> weights;
  const Evidence& evidence;
  const UndetectedEvidence& undetected;
  const MeasurementBatch& batch;
};

/// The weights of a posterior intensity, by what became of each part of the prediction.
struct Correction {
  /// The shape that the PHD and the CPHD share: each part's predicted weight and evidence, times
  /// one factor for all misses and one for each measurement.
  static Correction scaling(const Prediction& prediction, double missed_factor,
                            std::span<const double> detection_factors);

  /// The expected number of targets, without the undetected ones.
  [[nodiscard]] double detected_mass() const;

  /// For each density.
  std::vector<double> missed;
  Pairs detected;
  /// For each measurement: from the undetected targets.
  std::vector<double> newborn;
  /// On the undetected targets that were missed.
  double undetected_factor = 1;

  Cardinality cardinality;
  /// Whether the cardinality says better than each track's own weight how many to report.
  bool count_rules = false;
  bool fell_back = false;
};

/// How a filter weighs the parts of its intensity. It may keep state from scan to scan.
class Corrector {
 public:
  virtual ~Corrector() = default;
  virtual Correction correct(const Prediction& prediction) = 0;
};

/// The probability hypothesis density filter (Mahler, 2003).
std::unique_ptr<Corrector> make_phd_corrector();
Correction correct_phd(const Prediction& prediction);

/// The number of targets is the sum of these two.
struct CountState {
  Counts counts;
  double poisson_mean = 0;
};

/// The cardinalised one (Mahler, 2007).
std::unique_ptr<Corrector> make_cphd_corrector(CountState& state);

/// The cardinality-balanced multi-Bernoulli filter (Vo, Vo and Cantoni, 2009).
std::unique_ptr<Corrector> make_cbmb_corrector();

}  // namespace covey
