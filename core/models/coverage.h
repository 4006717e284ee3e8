#pragma once

#include <vector>

#include "covey/core/gaussian/gaussian.h"
#include "covey/core/models/field_of_view.h"
#include "covey/core/models/site.h"
#include "covey/core/particles/cloud.h"
#include "covey/core/pipeline.h"

namespace covey {

/// A sensor's detection probability over the ground plane. Immutable.
class Coverage {
 public:
  explicit Coverage(const SensorOptions& options);

  /// The probability well inside the field of view and away from blind spots.
  [[nodiscard]] double peak() const { return peak_; }

  /// The probability averaged over an uncertain position, for a sensor at `site`. Each bound and
  /// blind spot is averaged on its own, which is exact near any one straight edge or spot.
  [[nodiscard]] double average_over(const Footprint& target, const Site& site) const;

  /// The probability at each particle.
  void at_particles(const Cloud& cloud, const Site& site, const simd::Kernels& kernels,
                    simd::Column out) const;

  /// The field of view must be bounded.
  [[nodiscard]] ViewSize measure(const Site& site) const {
    return measure_view(view_, in_own_frame_ ? Vector2::Zero() : site.position);
  }

 private:
  // These take positions in the frame that the field of view is given in.
  [[nodiscard]] double average_in_frame(const Footprint& target, const Vector2& site) const;
  void at_particles_in_frame(const Cloud& cloud, const Vector2& site, const simd::Kernels& kernels,
                             simd::Column out) const;
  [[nodiscard]] double share_in_sector(const Footprint& target, const Vector2& site) const;
  void keep_in_sector(const Cloud& cloud, const Vector2& site, const simd::Kernels& kernels,
                      simd::Column out) const;

  double peak_;
  bool in_own_frame_;
  FieldOfView view_;
  Arc arc_;
  std::vector<BlindSpot> blind_spots_;
};

/// Zeroes the weights of particles whose offsets from `origin` put them outside `bounds`.
void keep_within(Interval bounds, double origin, simd::ConstColumn offsets,
                 const simd::Kernels& kernels, simd::Column weights);

}  // namespace covey
