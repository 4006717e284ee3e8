#include "covey/core/models/sight_line.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Geometry>

#include "covey/core/base/angle.h"

namespace covey {
namespace {

/// The component of each particle's vector along its own direction, which is `line` turned by
/// `angles`. The vector is `base` plus `east` and `north`. Returns the component of `base` along
/// `line`, and sets `out` to the offsets from that.
double component_along(simd::LineOfSight line, simd::ConstColumn angles, const Vector2& base,
                       simd::ConstColumn east, simd::ConstColumn north,
                       const simd::Kernels& kernels, simd::Column out) {
  Columns work(4, out.size());
  combine(kernels, 0, {}, work[2]);
  line.range = 1;
  kernels.from_polar(line, work[2], angles, work[0], work[1], work[3]);
  kernels.multiply(work[0], east, work[2]);
  kernels.multiply(work[1], north, work[3]);
  combine(kernels, 0,
          {scaled(work[0], base.x()), scaled(work[1], base.y()), scaled(east, line.east),
           scaled(north, line.north), scaled(work[2], 1), scaled(work[3], 1)},
          out);
  return base.x() * line.east + base.y() * line.north;
}

}  // namespace

SightLine::SightLine(std::span<const double> state, StateLayout layout, const Site& site,
                     double nearest)
    : offset_(state[kX] - site.position.x(), state[kY] - site.position.y(),
              layout.climbs ? state[layout.z()] - site.height : 0),
      velocity_(state[kVx] - site.velocity.x(), state[kVy] - site.velocity.y(),
                layout.climbs ? state[layout.axis(2).velocity] - site.velocity.z() : 0),
      nearest_(nearest) {}

Slope SightLine::range() const {
  const double length = offset_.norm();
  return {length, length > 0 ? Vector3(offset_ / length) : Vector3(0, 1, 0)};
}

Slope SightLine::bearing() const {
  return {bearing_of(offset_.x(), offset_.y()), right() * (1 / std::max(ground_range(), nearest_))};
}

Slope SightLine::elevation() const {
  const Slope line = range();
  return {std::atan2(offset_.z(), ground_range()),
          right().cross(line.by_position) / std::max(line.value, nearest_)};
}

Slope SightLine::range_rate() const {
  const Slope line = range();
  const Vector3& along = line.by_position;
  const double rate = velocity_.dot(along);
  return {rate, (velocity_ - rate * along) * (1 / std::max(line.value, nearest_)), along};
}

Vector3 SightLine::right() const {
  const double ground = ground_range();
  return ground > 0 ? Vector3(offset_.y() / ground, -offset_.x() / ground, 0) : Vector3(1, 0, 0);
}

// Range and elevation are to ground range and height what ground range and bearing are to y and x.
SightLines::SightLines(const Cloud& cloud, StateLayout layout, const Site& site,
                       const simd::Kernels& kernels)
    : cloud_(cloud),
      layout_(layout),
      site_(site),
      kernels_(kernels),
      level_(line_of_sight(site.position, cloud.origin.head<2>())),
      polar_(layout.climbs ? 4 : 2, cloud.size()) {
  kernels.to_polar(level_, cloud[kX], cloud[kY], polar_[0], polar_[1]);
  if (layout.climbs) {
    rising_ = line_of_sight({site.height, 0}, {cloud.origin[layout.z()], level_.range});
    kernels.to_polar(rising_, cloud[layout.z()], polar_[0], polar_[2], polar_[3]);
  }
}

void SightLines::range_rates(simd::Column out) const {
  const Vector2 velocity = cloud_.origin.segment<2>(kVx) - site_.velocity.head<2>();
  const double over_ground =
      component_along(level_, bearings(), velocity, cloud_[kVx], cloud_[kVy], kernels_, out);
  if (layout_.climbs) {
    const int vz = layout_.axis(2).velocity;
    component_along(rising_, elevations(), {cloud_.origin[vz] - site_.velocity.z(), over_ground},
                    cloud_[vz], out, kernels_, out);
  }
}

}  // namespace covey
