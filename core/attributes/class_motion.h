#pragma once

#include <optional>
#include <span>
#include <vector>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/pipeline.h"

namespace covey {

struct ClassMotionOptions {
  /// A target keeps its speed for a while, so it counts as evidence anew only in so many seconds.
  double seconds_per_speed = 10;
  /// The share of its time that a target is outside the usual speeds of its class.
  double unusual = 0.02;
  /// A class without speeds has any up to so many deviations of the births' velocity.
  double fastest_birth = 3;
};

/// What `class_motion` says, for each class in ascending order. Immutable.
class ClassMotions {
 public:
  explicit ClassMotions(const Pipeline& pipeline);

  [[nodiscard]] bool has_noises() const { return !noise_shares_.empty(); }
  [[nodiscard]] bool has_speeds() const { return !speeds_.empty(); }

  /// Of the motion's process noise, for a target whose classes have these `probabilities`. That
  /// gives its prediction the moments of the mixture over its classes.
  [[nodiscard]] double noise_share(std::span<const double> probabilities) const;

  /// For each class, the likelihood of having had about this `velocity` for `seconds`.
  [[nodiscard]] std::vector<double> likelihoods(const PositionGaussian& velocity,
                                                double seconds) const;

 private:
  ClassMotionOptions options_;
  std::vector<double> noise_shares_;
  std::vector<std::optional<Interval>> speeds_;
  double fastest_;
};

}  // namespace covey
