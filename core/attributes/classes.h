#pragma once

#include <span>
#include <string>
#include <vector>

#include "covey/core/attributes/attribute_model.h"
#include "covey/core/pipeline.h"

namespace covey {

/// A target's class. A sensor may detect only some classes, so that its detections and its misses
/// both tell. It may also name the class: rightly with its `class_accuracy`, and otherwise as any
/// of the others alike. A false alarm is named as any class alike.
class ClassModel final : public AttributeModel {
 public:
  /// `shares` are those of the births, for each of the ascending `classes`. `names` may be empty.
  ClassModel(std::span<const std::string> classes, std::span<const double> shares,
             const SensorOptions& sensor, std::span<const std::string> names);

  [[nodiscard]] double detectable(const TrackAttributes& track) const override;
  [[nodiscard]] double likelihood_ratio(const TrackAttributes& track,
                                        MeasurementIndex j) const override;
  void update(TrackAttributes& track, const AssociationWeights& outcomes,
              double detection) const override;

 private:
  [[nodiscard]] std::span<const double> probabilities_of(const TrackAttributes& track) const {
    return track.class_probabilities.empty() ? shares_ : track.class_probabilities;
  }

  /// The likelihood ratio for a target that is known to be of class `c`.
  [[nodiscard]] double ratio(std::size_t c, MeasurementIndex j) const;

  std::span<const double> shares_;
  /// 1 or 0 for each class.
  std::vector<double> detects_;
  /// For each measurement: a class, or the number of classes if it names none.
  std::vector<std::size_t> named_;
  double accuracy_;
};

/// Makes probabilities of `weights`, and rules no class out altogether.
void normalize_classes(std::span<double> weights);

}  // namespace covey
