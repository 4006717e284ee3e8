#include "covey/core/filtering/conditioning.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace covey {
namespace {

struct ConditioningOptions {
  /// The Gaussians along a bearing. Each then spans about a quarter of its range, where the cone is
  /// nearly a strip.
  int stretches = 16;
};

constexpr ConditioningOptions kConditioning;

/// A Gaussian bump on the ground, whose integral is `area`.
struct Window {
  PositionGaussian shape;
  double area = 0;
};

/// One whose height is 1 wherever the measurement's likelihood matters.
Window window_around(const MeasurementBatch& batch, MeasurementIndex j) {
  const PositionGaussian measured = batch.position_gaussian(j);
  double variance = 1e6 * measured.covariance.trace();
  if (!batch.sensor().fixes_position()) {
    variance += 100 * (measured.mean - batch.site().position).squaredNorm();
  }
  return {{measured.mean, variance * Matrix2::Identity()}, kFullTurn * variance};
}

/// The ranges at which a ray meets both the prior and the field of view.
Interval ranges_along(const Vector2& direction, const SmoothPrior& prior,
                      const MeasurementBatch& batch) {
  Interval ranges = batch.sensor().options().field_of_view.range.value_or(
      Interval{0, std::numeric_limits<double>::infinity()});
  for (const int axis : {kX, kY}) {
    const double reach = 4 * std::sqrt(prior.state.covariance(axis, axis));
    Interval side{prior.state.mean[axis] - reach, prior.state.mean[axis] + reach};
    if (prior.region) {
      side = axis == kX ? prior.region->x : prior.region->y;
    }
    ranges = clip_ray(ranges, side, batch.site().position[axis], direction[axis]);
  }
  return ranges;
}

/// Windows that add up to 1 along a bearing. Each is short beside its range, so that the cone is
/// nearly a strip within it.
std::vector<Window> windows_along(const SmoothPrior& prior, const MeasurementBatch& batch,
                                  MeasurementIndex j) {
  const double bearing = batch.measurement(j)[0];
  const Vector2 along(std::sin(bearing), std::cos(bearing));
  const Vector2 across(along.y(), -along.x());
  const auto [near, far] = ranges_along(along, prior, batch);
  std::vector<Window> windows;
  if (!(far > near)) {
    return windows;
  }
  const double start = std::max(near, far / 50);
  double from = near;
  for (int k = 1; k <= kConditioning.stretches; ++k) {
    const double to =
        start * std::pow(far / start, static_cast<double>(k) / kConditioning.stretches);
    const double length = to - from;
    const double middle = to - length / 2;
    const double width = 10 * middle;
    windows.push_back(
        {{batch.site().position + middle * along, length * length / 4 * along * along.transpose() +
                                                      width * width * across * across.transpose()},
         length * std::sqrt(kFullTurn) * width});
    from = to;
  }
  return windows;
}

Conditioned explain_within(const Window& window, const SmoothPrior& prior,
                           const MeasurementBatch& batch, MeasurementIndex j) {
  Gaussian part = prior.state;
  double mass = window.area;
  if (prior.flat) {
    part.mean.head<2>() = window.shape.mean;
    part.covariance.topRows<2>().setZero();
    part.covariance.leftCols<2>().setZero();
    part.covariance.topLeftCorner<2, 2>() = window.shape.covariance;
  } else {
    mass *= overlap(position_gaussian_of(part), window.shape).density;
    part = condition_on_position(part, window.shape);
  }
  Vector start = part.mean;
  start.head<2>() = window.shape.mean;
  const Tangent first = Tangent::at(anchored(start, batch, j), batch);
  Conditioned posterior = condition(part, batch, j, &first);
  posterior.likelihood *= mass;
  return posterior;
}

/// Where the first two terms of a measurement put its target, if they need no other.
[[gnu::always_inline]] inline std::optional<PositionGaussian> plain_place(
    const MeasurementBatch& batch, MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  if (!sensor.has_range() || (sensor.bends() && sensor.space().layout.climbs) ||
      batch.corrections().is_off_time()) {
    return std::nullopt;
  }
  const PositionGaussian place = batch.position_gaussian(j);
  return sensor.bends_across(place, batch.site()) ? std::nullopt : std::optional(place);
}

}  // namespace

Vector anchored(Vector state, const MeasurementBatch& batch, MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  const Site& site = batch.site();
  if (sensor.has_range()) {
    state.head<2>() = batch.fix(j).position;
  }
  const int z = sensor.space().layout.z();
  if (const std::optional<int> up = sensor.index_of(MeasurementModel::Term::kUp)) {
    state[z] = batch.measurement(j)[*up];
  } else if (const std::optional<int> elevation =
                 sensor.index_of(MeasurementModel::Term::kElevation)) {
    const double angle = batch.measurement(j)[*elevation];
    state[z] = site.height + (sensor.has_range()
                                  ? batch.measurement(j)[0] * std::sin(angle)
                                  : (state.head<2>() - site.position).norm() * std::tan(angle));
  }
  return state;
}

Conditioned condition(const Gaussian& prior, const MeasurementBatch& batch, MeasurementIndex j,
                      const Tangent* first) {
  Conditioned posterior;
  const auto state_size = static_cast<int>(prior.mean.size());
  with_update_sizes(batch.sensor().measurement_size(), state_size, [&](auto terms, auto size) {
    using Update = IteratedUpdate<terms, size>;
    using Line = Update::Line;
    const SizedGaussian<size> sized{prior.mean, prior.covariance};
    const Update update(sized, batch, j,
                        first ? Line{first->point, first->value, first->jacobian, first->residual}
                              : Line::at(sized.mean, batch));
    const auto [mean, covariance] = update.state();
    const Line& line = update.line();
    posterior = {{mean, covariance},
                 update.likelihood(),
                 update.squared_distance(),
                 {line.point, line.value, line.jacobian, line.residual}};
  });
  return posterior;
}

template <int N>
[[gnu::flatten]] std::optional<Located<N>> locate_first(const Gaussian& prior,
                                                        const MeasurementBatch& batch,
                                                        MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  const StateLayout layout = sensor.space().layout;
  const std::optional<PositionGaussian> place = plain_place(batch, j);
  if (!place) {
    return std::nullopt;
  }
  Located<N> located{{prior.mean, prior.covariance}, batch.fix(j).area()};
  auto& [mean, covariance] = located.state;
  mean.template head<2>() = place->mean;
  covariance.template topRows<2>().setZero();
  covariance.template leftCols<2>().setZero();
  covariance.template topLeftCorner<2, 2>() = place->covariance;
  const Fixed<N> start = mean;
  for (int k = 2; k < sensor.measurement_size(); ++k) {
    const std::optional<double> noise = batch.independent_variance(j, k);
    const Slope slope = sensor.slope_at(k, values_of(start), batch.site());
    const Fixed<N> cross = slope.cross<N>(covariance, layout);
    const double variance = slope.dot<N>(cross, layout) + noise.value_or(0);
    // The subtraction below would lose the digits of a far sharper measurement.
    if (!noise || !(variance < 1e8 * *noise)) {
      return std::nullopt;
    }
    const double innovation =
        batch.measurement(j)[k] - slope.value - slope.dot<N>(mean - start, layout);
    const double scale = 1 / std::sqrt(variance);
    const double white = scale * innovation;
    const Fixed<N> shift = scale * cross;
    located.likelihood *= std::exp(-white * white / 2) * scale / std::sqrt(kFullTurn);
    mean += white * shift;
    covariance -= shift.lazyProduct(shift.transpose());
  }
  return std::isnormal(located.likelihood) ? std::optional(located) : std::nullopt;
}

template std::optional<Located<4>> locate_first(const Gaussian&, const MeasurementBatch&,
                                                MeasurementIndex);
template std::optional<Located<5>> locate_first(const Gaussian&, const MeasurementBatch&,
                                                MeasurementIndex);
template std::optional<Located<6>> locate_first(const Gaussian&, const MeasurementBatch&,
                                                MeasurementIndex);
template std::optional<Located<Eigen::Dynamic>> locate_first(const Gaussian&,
                                                             const MeasurementBatch&,
                                                             MeasurementIndex);

[[gnu::flatten]] std::optional<double> weigh_first(const Gaussian& prior,
                                                   const MeasurementBatch& batch,
                                                   MeasurementIndex j) {
  constexpr int kThird = 2;
  const MeasurementModel& sensor = batch.sensor();
  const StateLayout layout = sensor.space().layout;
  if (sensor.measurement_size() != kThird + 1) {
    return std::nullopt;
  }
  const std::optional<PositionGaussian> place = plain_place(batch, j);
  const std::optional<double> noise = batch.independent_variance(j, kThird);
  if (!place || !noise) {
    return std::nullopt;
  }
  Vector start = prior.mean;
  start.head<2>() = place->mean;
  const Slope slope = sensor.slope_at(kThird, values_of(start), batch.site());
  if (slope.by_position.x() != 0 || slope.by_position.y() != 0) {
    return std::nullopt;
  }
  const double variance = slope.variance(prior.covariance, layout);
  const double precision = 1 / (variance + *noise);
  const double innovation = batch.measurement<kThird + 1>(j)[kThird] - slope.value;
  double weight = batch.fix(j).area() * std::exp(-innovation * innovation * precision / 2) *
                  std::sqrt(precision * (1 / kFullTurn));
  const double gain = variance * precision;
  for (const auto& [term, within] : sensor.bounds()) {
    weight *= share_within(within, slope.value + gain * innovation, gain * *noise);
  }
  return weight;
}

std::vector<Conditioned> explain(const SmoothPrior& prior, const MeasurementBatch& batch,
                                 MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  const bool wide = sensor.bends_across(position_gaussian_of(prior.state), batch.site());
  std::vector<Conditioned> parts;
  if (!prior.flat && (sensor.has_range() || !wide)) {
    parts.push_back(condition(prior.state, batch, j));
  } else if (sensor.has_range()) {
    parts.push_back(explain_within(window_around(batch, j), prior, batch, j));
  } else {
    for (const Window& window : windows_along(prior, batch, j)) {
      parts.push_back(explain_within(window, prior, batch, j));
    }
  }
  std::erase_if(parts, [](const Conditioned& part) {
    return !(part.likelihood > 0 && std::isfinite(part.likelihood));
  });
  return parts;
}

}  // namespace covey
