#pragma once

#include "covey/core/association/pairs.h"
#include "covey/core/attributes/state.h"

namespace covey {

/// What one attribute of one scan says of a track. Each is taken to be independent of the motion
/// and of the others. Immutable, and it refers to the scan.
class AttributeModel {
 public:
  virtual ~AttributeModel() = default;

  /// The probability that the sensor can detect such a target at all.
  [[nodiscard]] virtual double detectable(const TrackAttributes& /*track*/) const { return 1; }

  /// The probability that the target can be detected and gives the value of measurement `j`, over
  /// that of a false alarm's giving it.
  [[nodiscard]] virtual double likelihood_ratio(const TrackAttributes& track,
                                                MeasurementIndex j) const = 0;

  /// Makes `track` the mixture of its posteriors after each of its `outcomes`, whose weights add up
  /// to 1. `detection` is the probability that it had of being detected.
  virtual void update(TrackAttributes& track, const AssociationWeights& outcomes,
                      double detection) const = 0;
};

}  // namespace covey
