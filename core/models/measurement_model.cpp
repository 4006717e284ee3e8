#include "covey/core/models/measurement_model.h"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

#include "covey/core/models/registry.h"
#include "covey/core/models/terms.h"

namespace covey {
namespace {

MeasurementModel::Term term_named(const std::string& name) {
  using enum MeasurementModel::Term;
  static const std::map<std::string, MeasurementModel::Term> terms{{"x", kEast},
                                                                   {"y", kNorth},
                                                                   {"z", kUp},
                                                                   {"vx", kEastward},
                                                                   {"vy", kNorthward},
                                                                   {"speed", kEastward},
                                                                   {"course", kNorthward},
                                                                   {"range", kRange},
                                                                   {"bearing", kBearing},
                                                                   {"elevation", kElevation},
                                                                   {"range_rate", kRangeRate}};
  return terms.at(name);
}

bool is_coordinate(MeasurementModel::Term term) {
  return term <= MeasurementModel::Term::kNorthward;
}

double even_share_of(std::span<const ClutterPatch> patches) {
  double share = 1;
  std::ranges::for_each(patches, [&](const ClutterPatch& patch) { share -= patch.share; });
  return std::max(share, 0.0);
}

double density_of(std::span<const ClutterPatch> patches, const Vector2& position) {
  double density = 0;
  for (const auto& [share, x, y, var_x, var_y, cov_xy] : patches) {
    const Vector2 offset = position - Vector2(x, y);
    if (offset.squaredNorm() < kNegligibleTail * kNegligibleTail * (var_x + var_y)) {
      density += share * overlap({offset, Matrix2{{var_x, cov_xy}, {cov_xy, var_y}}},
                                 {Vector2::Zero(), Matrix2::Zero()})
                             .density;
    }
  }
  return density;
}

}  // namespace

MeasurementModel::MeasurementModel(const SensorOptions& options, Space space)
    : options_(options),
      space_(std::move(space)),
      coverage_(options),
      detection_(detection_model(options)) {
  const std::vector<std::string> names = noise_terms(options);
  noise_std_ = in_order(options.noise_std, names);
  for (const std::string& name : names) {
    const auto index = static_cast<int>(terms_.size());
    bearings_[index] = terms_.emplace_back(term_named(name)) == Term::kBearing;
    if (const std::optional<Interval> within = bound_on(options.field_of_view, name)) {
      bounds_.push_back({index, *within});
    }
  }
  bends_ = !std::ranges::all_of(terms_, is_coordinate);
  planar_ = terms_.size() == 2 && fixes_position();
  // At a measured range of zero the target is still a mean absolute error of 0.8 deviations away.
  nearest_ = has_range() ? 0.8 * noise_std_[0] : 1e-3;
  if (options.clutter.rate > 0 && has_range()) {
    usual_view_ = coverage_.measure(usual_site(), has_polar_clutter());
  }
}

bool MeasurementModel::has_polar_clutter() const {
  return bearings_.any() && options_.clutter.uniform_in == "measurement";
}

Site MeasurementModel::usual_site() const {
  return {Vector2(options_.position.x, options_.position.y)};
}

std::optional<int> MeasurementModel::index_of(Term term) const {
  const auto found = std::ranges::find(terms_, term);
  return found == terms_.end() ? std::nullopt : std::optional<int>(found - terms_.begin());
}

bool MeasurementModel::fixes_position() const {
  return has_range() &&
         (terms_[0] == Term::kEast || !space_.layout.climbs || index_of(Term::kElevation));
}

std::vector<double> MeasurementModel::clutter_intensities(std::span<const Fix> fixes,
                                                          const Site& site) const {
  double rate = options_.clutter.rate;
  std::vector<double> intensities(fixes.size());
  if (rate == 0 || fixes.empty()) {
    return intensities;
  }
  for (const Bound& bound : bounds_) {
    rate /= bound.within.length();
  }
  if (!has_range()) {
    std::ranges::fill(intensities, rate / (2 * Arc(options_.field_of_view.bearing).half_width));
    return intensities;
  }
  const bool polar = has_polar_clutter();
  const bool has_box = options_.field_of_view.x || options_.field_of_view.y;
  const ViewSize view = has_box && site.position != usual_site().position
                            ? coverage_.measure(site, polar)
                            : usual_view_;
  if (!(view.area > 0)) {  // The sensor has moved so far that it sees none of its box.
    return intensities;
  }
  for (std::size_t j = 0; j < fixes.size(); ++j) {
    intensities[j] = polar ? rate / view.polar : rate / view.area * fixes[j].area();
    if (const std::vector<ClutterPatch>& patches = options_.clutter.patches; !patches.empty()) {
      intensities[j] = even_share_of(patches) * intensities[j] +
                       rate * density_of(patches, fixes[j].position) * fixes[j].area();
    }
  }
  return intensities;
}

Linearization MeasurementModel::linearize(std::span<const double> states, int state_size,
                                          const Site& site) const {
  Linearization result(measurement_size(), state_size, states.size() / state_size);
  if (planar_) {
    linearize_planar(states, state_size, site, result);
    return result;
  }
  for (std::size_t i = 0; i < result.values.size(); ++i) {
    linearize_at(states.subspan(i * state_size, state_size), site, result.values[i].data(),
                 result.jacobians[i].data());
  }
  return result;
}

[[gnu::flatten]] void MeasurementModel::linearize_at(std::span<const double> state,
                                                     const Site& site, double* value,
                                                     double* jacobian) const {
  const int terms = measurement_size();
  for (int k = 0; k < terms; ++k) {
    const Slope slope = slope_at(k, state, site);
    value[k] = slope.value;
    slope.for_each_derivative(space_.layout, [&](int term, double derivative) {
      jacobian[term * terms + k] = derivative;
    });
  }
}

ObservedCloud MeasurementModel::observe(const Cloud& cloud, const Site& site,
                                        const simd::Kernels& kernels) const {
  ObservedCloud observed{linearize(values_of(cloud.origin), cloud.state_size(), site).values[0],
                         Columns(measurement_size(), cloud.size())};
  std::optional<SightLines> lines;
  if (bends_) {
    lines.emplace(cloud, space_.layout, site, kernels);
  }
  for (int k = 0; k < measurement_size(); ++k) {
    const simd::Column out = observed.offsets[k];
    switch (terms_[k]) {
      case Term::kRange:
        std::ranges::copy(lines->ranges(), out.begin());
        break;
      case Term::kBearing:
        std::ranges::copy(lines->bearings(), out.begin());
        break;
      case Term::kElevation:
        std::ranges::copy(lines->elevations(), out.begin());
        break;
      case Term::kRangeRate:
        lines->range_rates(out);
        break;
      default:
        std::ranges::copy(cloud[state_term_of(terms_[k])], out.begin());
    }
  }
  return observed;
}

void MeasurementModel::place(const ObservedCloud& /*observed*/, const simd::Kernels& /*kernels*/,
                             Cloud& /*cloud*/) const {
  throw std::logic_error("the sensor is not planar");
}

void MeasurementModel::linearize_planar(std::span<const double> /*states*/, int /*state_size*/,
                                        const Site& /*site*/, Linearization& /*result*/) const {
  throw std::logic_error("the sensor is not planar");
}

[[gnu::flatten]] Slope MeasurementModel::slope_at(int term, std::span<const double> state,
                                                  const Site& site) const {
  const SightLine line(state, space_.layout, site, nearest_);
  switch (const Term kind = terms_[term]; kind) {
    case Term::kRange:
      return line.range();
    case Term::kBearing:
      return line.bearing();
    case Term::kElevation:
      return line.elevation();
    case Term::kRangeRate:
      return line.range_rate();
    case Term::kEastward:
      return {.value = state[kVx], .by_velocity = Vector3::UnitX()};
    case Term::kNorthward:
      return {.value = state[kVy], .by_velocity = Vector3::UnitY()};
    case Term::kEast:
      return {state[kX], Vector3::UnitX()};
    case Term::kNorth:
      return {state[kY], Vector3::UnitY()};
    default:
      return {state[state_term_of(kind)], Vector3::UnitZ()};
  }
}

int MeasurementModel::state_term_of(Term term) const {
  if (term == Term::kEastward || term == Term::kNorthward) {
    return term == Term::kEastward ? kVx : kVy;
  }
  return space_.layout.axis(static_cast<int>(term)).position;
}

}  // namespace covey
