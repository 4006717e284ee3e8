#pragma once

#include <optional>
#include <string>
#include <vector>

#include "covey/core/gaussian/cloud.h"
#include "covey/core/gaussian/gaussian.h"
#include "covey/core/pipeline.h"

namespace covey {

/// One place where targets appear.
struct BirthSource {
  /// Its part of all births.
  double share = 1;
  /// The moments of a newborn's state. It is Gaussian, except as `region` says.
  Gaussian state;
  /// If set, x and y are uniform over it and independent of the other terms.
  std::optional<Region> region;

  /// `size` newborns of weight 1 / `size`, with room for `carried` further columns.
  [[nodiscard]] Cloud draw(std::size_t size, int carried, Sampler& sampler) const;
};

/// Either one source with a region or any number without, for resolved `options`.
std::vector<BirthSource> birth_sources(const BirthOptions& options, const MotionOptions& motion);

/// Births per second.
double birth_rate(const BirthOptions& options);

/// About how fast new targets are along each axis. It is above 0.
double usual_speed(const BirthOptions& options);

}  // namespace covey
