#pragma once

#include "covey/core/filtering/step.h"

namespace covey {

struct DriftOptions {
  /// Targets that a sensor has missed more often than this share of them all, or than
  /// `most_looks` times, count as missed just so often.
  double least_share = 1e-3;
  int most_looks = 64;
  /// Each bin of ages ends at this multiple of its start, which keeps a sum to about twenty terms.
  double bin_ratio = 1.4;
  /// A share that is nearer than this to 0 or 1 has no slope but that of its rounding.
  double rounding = 1e-9;
};

/// How undetected targets that are born evenly over a region move across its edge, and across that
/// of a sensor's view. That shapes their density over the few metres which they cover between two
/// looks, where no grid could resolve it. The method is our own. It refers to the step's model and
/// batch.
///
/// Targets fly straight, at a velocity v ~ N(0, s^2 I). One that is at z now was at z - v t a time
/// t ago, so each share is a Gaussian of variance (s t)^2 around z, integrated over a region. The
/// sensor has looked every T seconds, and a target in view outlasts a look with probability q. Then
///
///     born within = sum over k >= 0 of (1 - q) q^k     P(z - v k T is in the region),
///     entered     = sum over k >= 1 of (1 - q) q^(k-1) P(z - v k T is out of view).
///
/// By Stein's identity, the mean velocity of the targets in such a share P is -t s^2 grad P / P.
class Drift {
 public:
  /// Some of the undetected targets at a place.
  struct Flow {
    double share = 0;
    Vector2 velocity = Vector2::Zero();  ///< Their mean.
  };

  /// `speed` is s. Targets have been born for `seconds`.
  Drift(const Step& step, const Region& region, double speed, double seconds);

  /// The deviation of the way that the oldest targets in view have come.
  [[nodiscard]] double reach() const { return reach_; }

  /// The density at `place` of targets that have always been in view, over that deep in the region.
  [[nodiscard]] Flow born_within(const PositionGaussian& place) const;

  /// The density at `place` of targets that have come into view, over that of those outside.
  [[nodiscard]] Flow entered(const PositionGaussian& place) const;

  /// The density out of view of the targets that reach `position` at about `velocity`, over that of
  /// targets which stand still. The others would have had to be born outside the region.
  [[nodiscard]] double supply(const Vector2& position, const Vector2& velocity) const;

 private:
  /// Calls `visit` with the weight and the age in seconds of each term of a sum, from k = `first`.
  template <class Visit>
  void for_each_age(int first, const Visit& visit) const;
  /// Of the targets of one age, where `share` takes the Gaussian of their places then.
  template <class ShareOf>
  [[nodiscard]] Flow flow_of(const PositionGaussian& place, double age, const ShareOf& share) const;
  [[nodiscard]] double share_in_region(const PositionGaussian& place) const;

  DriftOptions options_;
  const Model& model_;
  const MeasurementBatch& batch_;
  Region region_;
  double speed_;
  double seconds_;
  double revisit_time_;
  double outlasts_;  ///< q.
  double reach_ = 0;
};

}  // namespace covey
