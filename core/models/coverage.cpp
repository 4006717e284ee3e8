#include "covey/core/models/coverage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "covey/core/base/angle.h"
#include "covey/core/models/geodesy.h"

namespace covey {
namespace {

constexpr Interval kEverywhere{-1e100, 1e100};

double deviation_along(const Vector2& direction, const Matrix2& covariance) {
  return std::sqrt(std::max(direction.dot(covariance * direction), 0.0));
}

/// A bound of zero is no edge, since no range lies below it.
double nearest_range(const Interval& ranges) {
  return ranges.low > 0 ? ranges.low : -std::numeric_limits<double>::infinity();
}

Matrix2 into_own_frame(const Site& site) {
  return clockwise(-site.heading).topLeftCorner<2, 2>();
}

PositionGaussian in_own_frame(const PositionGaussian& target, const Site& site) {
  const Matrix2 turn = into_own_frame(site);
  return {turn * (target.mean - site.position), turn * target.covariance * turn.transpose()};
}

}  // namespace

Coverage::Coverage(const SensorOptions& options)
    : peak_(options.detection_probability),
      in_own_frame_(options.frame == "sensor"),
      view_(options.field_of_view),
      arc_(view_.bearing),
      blind_spots_(options.blind_spots),
      is_box_(!in_own_frame_ && !view_.range && arc_.is_full() && blind_spots_.empty()),
      box_{view_.x.value_or(kEverywhere), view_.y.value_or(kEverywhere)} {}

double Coverage::average_anywhere(const PositionGaussian& target, const Site& site) const {
  return in_own_frame_ ? average_in_frame(in_own_frame(target, site), Vector2::Zero())
                       : average_in_frame(target, site.position);
}

double Coverage::share_in_view(const PositionGaussian& target, const Site& site) const {
  return in_own_frame_ ? share_in_frame(in_own_frame(target, site), Vector2::Zero())
                       : share_in_frame(target, site.position);
}

void Coverage::at_particles(const Cloud& cloud, const Site& site, const simd::Kernels& kernels,
                            simd::Column out) const {
  if (!in_own_frame_) {
    at_particles_in_frame(cloud, site.position, kernels, out);
    return;
  }
  const Matrix2 turn = into_own_frame(site);
  const Vector2 centre = turn * (cloud.origin.head<2>() - site.position);
  at_particles_in_frame(transformed(cloud, turn, centre, kernels), Vector2::Zero(), kernels, out);
}

double Coverage::share_in_frame(const PositionGaussian& target, const Vector2& site) const {
  double share = 1;
  for (const int axis : {kX, kY}) {
    if (const std::optional<Interval>& bounds = axis == kX ? view_.x : view_.y) {
      share *= share_within(*bounds, target.mean[axis], target.covariance(axis, axis));
    }
  }
  return view_.range || !arc_.is_full() ? share * share_in_sector(target, site) : share;
}

double Coverage::average_in_frame(const PositionGaussian& target, const Vector2& site) const {
  double probability = peak_ * share_in_frame(target, site);
  for (const BlindSpot& spot : blind_spots_) {
    const double variance = spot.std * spot.std;
    const PositionGaussian notch{{spot.x, spot.y}, variance * Matrix2::Identity()};
    probability *=
        std::max(1 - spot.depth * kFullTurn * variance * overlap(target, notch).density, 0.0);
  }
  return std::isnan(probability) ? 0 : probability;  // A target that has overflowed is nowhere.
}

double Coverage::share_in_sector(const PositionGaussian& target, const Vector2& site) const {
  const Vector2 offset = target.mean - site;
  if (view_.range && view_.range->low <= 0 &&
      arc_.is_full()) {  // Most targets are well inside a disc.
    const double spread = kNegligibleTail * kNegligibleTail *
                          (std::abs(target.covariance(0, 0)) + std::abs(target.covariance(1, 1)));
    const double room = view_.range->high - offset.norm();
    if (room > 0 && room * room > 1.001 * spread) {
      return 1;
    }
  }
  const double range = offset.norm();
  const Vector2 along = range > 0 ? Vector2(offset / range) : Vector2(0, 1);
  const double radial = deviation_along(along, target.covariance);
  const double lateral = deviation_along({along.y(), -along.x()}, target.covariance);
  double share = 1;
  if (view_.range) {
    // The second factor matters only for a target whose spread rivals the whole disc.
    const double reach = view_.range->high;
    share = probability_between(range, radial, view_.range->low > 0 ? view_.range->low : -reach,
                                reach) *
            probability_between(0, lateral, -reach, reach);
  }
  if (!arc_.is_full() && share > 0) {
    const double bearing = wrap_angle(bearing_of(offset.x(), offset.y()) - arc_.centre);
    const double deviation = lateral > 0 ? std::min(lateral / range, kPi) : 0;
    double in_arc = 0;
    for (const double turns : {-kFullTurn, 0.0, kFullTurn}) {
      in_arc += probability_between(bearing + turns, deviation, -arc_.half_width, arc_.half_width);
    }
    share *= std::min(in_arc, 1.0);
  }
  return share;
}

void Coverage::at_particles_in_frame(const Cloud& cloud, const Vector2& site,
                                     const simd::Kernels& kernels, simd::Column out) const {
  combine(kernels, peak_, {}, out);
  for (const int axis : {kX, kY}) {
    if (const std::optional<Interval>& bounds = axis == kX ? view_.x : view_.y) {
      keep_within(*bounds, cloud.origin[axis], cloud[axis], kernels, out);
    }
  }
  if (view_.range || !arc_.is_full()) {
    keep_in_sector(cloud, site, kernels, out);
  }
  for (const BlindSpot& spot : blind_spots_) {
    const auto scale = static_cast<float>(1 / spot.std);
    const std::array<simd::Residual, 2> from_centre{
        {{cloud[kX], static_cast<float>(spot.x - cloud.origin[kX]), scale},
         {cloud[kY], static_cast<float>(spot.y - cloud.origin[kY]), scale}}};
    Columns notch(1, cloud.size());
    kernels.weigh(from_centre, out, notch[0]);
    combine(kernels, 0, {scaled(out, 1), scaled(notch[0], -spot.depth)}, out);
  }
}

void Coverage::keep_in_sector(const Cloud& cloud, const Vector2& site, const simd::Kernels& kernels,
                              simd::Column out) const {
  const Vector2 offset = cloud.origin.head<2>() - site;
  Columns polar(2, cloud.size());
  kernels.to_polar(line_of_sight(site, cloud.origin.head<2>()), cloud[kX], cloud[kY], polar[0],
                   polar[1]);
  if (view_.range) {
    keep_within({nearest_range(*view_.range), view_.range->high}, offset.norm(), polar[0], kernels,
                out);
  }
  if (!arc_.is_full()) {
    const double centre = arc_.centre - bearing_of(offset.x(), offset.y());
    kernels.keep_in_arc(polar[1], static_cast<float>(centre), static_cast<float>(arc_.half_width),
                        out);
  }
}

void keep_within(Interval bounds, double origin, simd::ConstColumn offsets,
                 const simd::Kernels& kernels, simd::Column weights) {
  kernels.keep_between(offsets, static_cast<float>(bounds.low - origin),
                       static_cast<float>(bounds.high - origin), weights);
}

}  // namespace covey
