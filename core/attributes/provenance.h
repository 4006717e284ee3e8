#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "covey/core/attributes/attribute_model.h"

namespace covey {

/// Which sensors feed a track, and when each last did. It is no evidence.
class ProvenanceModel final : public AttributeModel {
 public:
  ProvenanceModel(Time time, const std::string& sensor) : time_(time), sensor_(sensor) {}

  [[nodiscard]] double likelihood_ratio(const TrackAttributes& /*track*/,
                                        MeasurementIndex /*j*/) const override {
    return 1;
  }
  void update(TrackAttributes& track, const AssociationWeights& outcomes,
              double detection) const override;

 private:
  Time time_;
  const std::string& sensor_;
};

/// From the last time up to `time` at which `sensor` fed it. NaN if it never has.
double seconds_since_fed(const TrackAttributes& track, std::string_view sensor, Time time);

/// Drops those that no set can ask for any more.
void forget_feeds(TrackAttributes& track, std::optional<Time> smoothed_until);

}  // namespace covey
