#include "covey/core/models/field_of_view.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "covey/core/base/angle.h"

namespace covey {
namespace {

/// Offsets from the arc's centre that split it into pieces free of the box's corners, so that
/// rays cannot miss a box that is small and far away.
std::vector<double> piece_edges(const FieldOfView& view, const Vector2& site, const Arc& arc) {
  std::vector<double> edges{-arc.half_width, arc.half_width};
  if (view.x && view.y) {
    for (const double x : {view.x->low, view.x->high}) {
      for (const double y : {view.y->low, view.y->high}) {
        const double corner = wrap_angle(bearing_of(x - site.x(), y - site.y()) - arc.centre);
        edges.push_back(std::clamp(corner, -arc.half_width, arc.half_width));
      }
    }
  }
  std::ranges::sort(edges);
  return edges;
}

}  // namespace

Interval clip_ray(Interval ranges, const std::optional<Interval>& bounds, double start,
                  double slope) {
  if (!bounds) {
    return ranges;
  }
  const double a = (bounds->low - start) / slope;
  const double b = (bounds->high - start) / slope;
  return {std::max(ranges.low, std::min(a, b)), std::min(ranges.high, std::max(a, b))};
}

std::optional<Interval> bound_on(const FieldOfView& view, std::string_view term) {
  if (term == "elevation") {
    return view.elevation;
  }
  if (term == "range_rate") {
    return view.range_rate;
  }
  return term == "z" ? view.z : std::nullopt;
}

Arc::Arc(const std::optional<Interval>& bearings) : half_width(kPi) {
  if (bearings) {
    const double length = bearings->length();
    const double width = length > 0 ? length : std::fmod(length, kFullTurn) + kFullTurn;
    half_width = std::min(width / 2, kPi);
    centre = wrap_angle(bearings->low + half_width);
  }
}

bool Arc::is_full() const {
  return half_width > kPi - 1e-4;  // A full turn that was written to a few decimals.
}

bool Arc::contains(double bearing) const {
  return is_full() || std::abs(wrap_angle(bearing - centre)) <= half_width;
}

// Exact along each ray, and the midpoint rule across them. A plain sector needs only one ray.
ViewSize measure_view(const FieldOfView& view, const Vector2& site, bool wants_polar) {
  const Arc arc(view.bearing);
  const bool is_box = view.x && view.y && !view.range && arc.is_full();
  if (is_box && !wants_polar) {
    return {.area = view.x->length() * view.y->length()};
  }
  const int rays = view.x || view.y ? 256 : 1;
  const std::vector<double> edges = piece_edges(view, site, arc);
  ViewSize size;
  for (std::size_t piece = 1; piece < edges.size(); ++piece) {
    const double step = (edges[piece] - edges[piece - 1]) / rays;
    for (int ray = 0; ray < rays; ++ray) {
      const double bearing = arc.centre + edges[piece - 1] + (ray + 0.5) * step;
      Interval ranges = view.range.value_or(Interval{0, std::numeric_limits<double>::infinity()});
      ranges = clip_ray(ranges, view.x, site.x(), std::sin(bearing));
      ranges = clip_ray(ranges, view.y, site.y(), std::cos(bearing));
      if (ranges.length() > 0) {
        size.polar += step * ranges.length();
        size.area += step * ranges.length() * (ranges.low + ranges.high) / 2;
      }
    }
  }
  if (is_box) {
    size.area = view.x->length() * view.y->length();
  }
  return size;
}

}  // namespace covey
