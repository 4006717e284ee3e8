#pragma once

#include <memory>

#include "covey/core/filters/filter.h"

namespace covey {

/// The Poisson intensity of undetected targets for the Gaussian TOMB/P filter. Several threads may
/// call the const members at once.
class Undetected {
 public:
  virtual ~Undetected() = default;

  /// (5).
  virtual void predict(const Step& step) = 0;

  /// The integral of (17).
  [[nodiscard]] virtual double first_detections(const Observation& observation,
                                                MeasurementIndex j) const = 0;

  /// Sets member `slot` of `tracks` to the moments of (19), and returns the target's likely age.
  /// first_detections() must be positive.
  virtual AgeProfile begin_track(const Observation& observation, MeasurementIndex j,
                                 GaussianSet& tracks, std::size_t slot) const = 0;

  /// (8). Records what is left in `frame`.
  virtual void miss(const Observation& observation, Frame& frame) = 0;
};

/// For births over a region.
std::unique_ptr<Undetected> make_undetected_grid(const Model& model);

/// For births from Gaussian components.
std::unique_ptr<Undetected> make_undetected_mixture(const Model& model);

}  // namespace covey
