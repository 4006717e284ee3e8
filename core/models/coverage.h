#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "covey/core/gaussian/cloud.h"
#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/field_of_view.h"
#include "covey/core/models/site.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Whether `target` is so far from the edges of `region` that none of it counts as outside.
inline bool is_well_inside(const PositionGaussian& target, const Region& region) {
  const Eigen::Array2d room = (target.mean - Vector2(region.x.low, region.y.low))
                                  .cwiseMin(Vector2(region.x.high, region.y.high) - target.mean);
  const Eigen::Array2d needed =
      kNegligibleTail * kNegligibleTail * target.covariance.diagonal().array().abs();
  const Eigen::Array2d spare = room * room.abs() - needed;
  return spare[0] > 0 && spare[1] > 0;
}

/// The part of a normal variable that lies within `bounds`. Most are well inside, and need no root.
inline double share_within(Interval bounds, double mean, double variance) {
  const double room = std::min(mean - bounds.low, bounds.high - mean);
  return room > 0 && room * room > kNegligibleTail * kNegligibleTail * variance
             ? 1
             : probability_between(mean, std::sqrt(std::max(variance, 0.0)), bounds.low,
                                   bounds.high);
}

/// A sensor's detection probability over the ground plane. Immutable.
class Coverage {
 public:
  explicit Coverage(const SensorOptions& options);

  /// The probability well inside the field of view and away from blind spots.
  [[nodiscard]] double peak() const { return peak_; }

  /// The probability averaged over an uncertain position, for a sensor at `site`. Each bound and
  /// blind spot is averaged on its own, which is exact near any one straight edge or spot.
  [[nodiscard]] double average_over(const PositionGaussian& target, const Site& site) const {
    return is_box_ && is_well_inside(target, box_) ? peak_ : average_anywhere(target, site);
  }

  /// The part of an uncertain position that is within the field of view, blind spots included.
  [[nodiscard]] double share_in_view(const PositionGaussian& target, const Site& site) const;

  /// The box that bounds it, if nothing else does.
  [[nodiscard]] std::optional<Region> box() const {
    return is_box_ ? std::optional(box_) : std::nullopt;
  }

  /// The probability at each particle.
  void at_particles(const Cloud& cloud, const Site& site, const simd::Kernels& kernels,
                    simd::Column out) const;

  /// The field of view must be bounded.
  [[nodiscard]] ViewSize measure(const Site& site, bool wants_polar) const {
    return measure_view(view_, in_own_frame_ ? Vector2::Zero() : site.position, wants_polar);
  }

 private:
  [[nodiscard]] double average_anywhere(const PositionGaussian& target, const Site& site) const;
  // These take positions in the frame that the field of view is given in.
  [[nodiscard]] double average_in_frame(const PositionGaussian& target, const Vector2& site) const;
  [[nodiscard]] double share_in_frame(const PositionGaussian& target, const Vector2& site) const;
  void at_particles_in_frame(const Cloud& cloud, const Vector2& site, const simd::Kernels& kernels,
                             simd::Column out) const;
  [[nodiscard]] double share_in_sector(const PositionGaussian& target, const Vector2& site) const;
  void keep_in_sector(const Cloud& cloud, const Vector2& site, const simd::Kernels& kernels,
                      simd::Column out) const;

  double peak_;
  bool in_own_frame_;
  FieldOfView view_;
  Arc arc_;
  std::vector<BlindSpot> blind_spots_;
  /// Whether nothing but `box_` bounds it.
  bool is_box_;
  Region box_;
};

/// Zeroes the weights of particles whose offsets from `origin` put them outside `bounds`.
void keep_within(Interval bounds, double origin, simd::ConstColumn offsets,
                 const simd::Kernels& kernels, simd::Column weights);

}  // namespace covey
