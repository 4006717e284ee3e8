#include "covey/test/extremes.h"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>
#include <set>
#include <tuple>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/base/random.h"
#include "covey/core/filters/registry.h"
#include "covey/core/limits.h"

namespace covey::test {
namespace {

class TrialMaker {
 public:
  TrialMaker(std::uint64_t seed, std::size_t crowd)
      : random_(seed), wildness_(any({0.05, 0.15, 0.4, 0.7})), crowd_(crowd) {}

  Trial make(const FilterType& type) {
    Pipeline pipeline{.motion = motion(), .survival_probability = value(0.99, {1e-9, 0.5, 1, 1})};
    pipeline.birth = birth(state_terms(pipeline.motion));
    for (int count = any({1, 1, 2, 3}); count > 0; --count) {
      pipeline.sensors.push_back(sensor(fmt::format("sensor{}", count)));
    }
    pipeline.filter = filter(type);
    pipeline.smoother = {.lag = any({0U, 1U, 3U, 12U}),
                         .type = type.suits_phd_smoother() && chance(0.5) ? "phd" : "tracks"};
    pipeline.seed = random_();
    return {pipeline, scans(pipeline.sensors)};
  }

 private:
  bool chance(double probability) { return random_.uniform() < probability; }
  double within(double reach) { return reach * (2 * random_.uniform() - 1); }

  template <class T>
  T any(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  double value(double usual, std::initializer_list<double> extremes) {
    return chance(wildness_) ? any(extremes) : usual;
  }
  double spread(double usual) { return value(usual, {0, 0, 1e-200, 1e-9, 1e3, limits::kSpread}); }
  double noise(double usual) {
    return value(usual, {limits::kSmallestNoise, 1e-4, 1e3, limits::kSpread});
  }
  double rate(double usual) {
    return value(usual, {0, 1e-300, 1e-30, 1e3, limits::kExpectedCount});
  }
  double coordinate(double usual) {
    return value(usual, {0, 0, 1e6, -limits::kCoordinate, limits::kCoordinate});
  }
  Interval side() {
    const double half = value(500, {1e-9, 1, 1e6, limits::kCoordinate});
    return {-half, half};
  }

  MotionOptions mode() {
    MotionOptions mode;
    if (chance(0.4)) {
      mode.acceleration_density = spread(0.2);
    } else if (chance(0.5)) {
      mode.acceleration_std = spread(0.5);
    } else {
      mode.state_std = {{"x", spread(1)}, {"vx", spread(0.3)}, {"vy", spread(0.3)}};
    }
    if (chance(0.4)) {
      mode.model = "coordinated_turn";
      mode.turn_rate_std = spread(0.02);
    }
    return mode;
  }

  /// A row that is certain makes a mode absorbing, periodic or never entered.
  MotionOptions motion() {
    if (chance(0.65)) {
      return mode();
    }
    MotionOptions motion{.model = "jump_markov"};
    const std::size_t modes = any({1, 2, 2, 3});
    for (std::size_t from = 0; from < modes; ++from) {
      motion.modes.push_back(mode());
      const double stays = any({0.0, 0.9});
      std::vector<double>& row = motion.transition.emplace_back(modes);
      row[from] = stays;
      row[random_() % modes] += 1 - stays;
    }
    return motion;
  }

  BirthOptions birth(const std::vector<std::string>& terms) {
    const bool turns = terms.size() > kFirstExtraTerm;
    BirthOptions birth{.initial_count = rate(2)};
    if (chance(0.5)) {
      birth.rate = rate(0.1);
      birth.region = Region{side(), side()};
      birth.velocity_std = spread(10);
      birth.turn_rate_std = turns ? std::optional(spread(0.05)) : std::nullopt;
      return birth;
    }
    birth.components.resize(any({1, 3}));
    for (BirthComponent& component : birth.components) {
      component.rate = std::max(rate(0.05), 1e-300);
      const bool point = chance(wildness_ / 2);
      for (const std::string& term : terms) {
        const double usual = term.size() == 1 ? 100 : 5;
        component.mean[term] = chance(0.3) ? coordinate(0) : 0;
        component.std[term] = point ? 0 : spread(term == "turn_rate" ? 0.05 : usual);
      }
    }
    return birth;
  }

  SensorOptions sensor(const std::string& name) {
    SensorOptions sensor = chance(0.5) ? camera(noise(2)) : radar(noise(2), noise(0.01));
    sensor.name = name;
    sensor.noise_std.begin()->second = noise(sensor.noise_std.begin()->second);
    sensor.position = {coordinate(-200), chance(0.5) ? coordinate(50) : 0};
    sensor.detection_probability = value(0.9, {0, 1e-300, 1e-30, 1e-6, 1 - 1e-16, 1, 1, 1});
    sensor.clutter = {chance(0.2) ? 0 : rate(2), any({"area", "measurement"})};
    if (chance(wildness_)) {
      sensor.field_of_view = {.x = side(), .y = side()};
    } else if (sensor.clutter.rate == 0 && chance(0.5)) {
      sensor.field_of_view = {};
    }
    if (chance(wildness_)) {
      sensor.field_of_view.bearing = Interval{0, any({1e-9, 2.0, kFullTurn})};
    }
    if (chance(wildness_)) {
      sensor.blind_spots.push_back({.std = noise(30), .depth = any({0.5, 1.0})});
    }
    return sensor;
  }

  FilterOptions filter(const FilterType& type) {
    FilterOptions filter{.type = std::string(type.name),
                         .particles = any({type.scheme.shared ? 32U : 16U, 100U, 300U}),
                         .gate = value(6, {1, 10}),
                         .report_threshold = value(0.5, {1e-6, 0.999999}),
                         .merge_threshold = value(4, {0, 1e6})};
    filter.prune_threshold = std::min(value(1e-4, {1e-12, 1}), filter.report_threshold);
    if (chance(wildness_)) {
      filter.max_tracks = any({1U, 5U});
    }
    if (type.density == FilterType::Density::kGaussian) {
      filter.linearization = any({"extended", "unscented"});
    }
    if (type.default_particles > 0) {
      filter.sampling = any({"robust", "plain"});
      filter.births = any({"measurement", "measurement", "prior", "previous_scan"});
      if (chance(wildness_)) {
        filter.birth_particles = any({16U, std::max(*filter.particles - 1, 16U)});
      }
    }
    if (type.scheme.shared && chance(0.4)) {
      filter.missed_share = any({0.0, 0.3, 0.99});
    }
    return filter;
  }

  static void measure(const SensorOptions& sensor, Point target, Scan& scan) {
    const Point site = scan.sensor_position.value_or(sensor.position);
    const Point offset{target.x - site.x, target.y - site.y};
    const auto values = sensor.model == "position" ? std::pair(target.x, target.y)
                                                   : std::pair(std::hypot(offset.x, offset.y),
                                                               std::atan2(offset.x, offset.y));
    for (const double term : {values.first, values.second}) {
      scan.measurements.push_back(std::clamp(term, -limits::kCoordinate, limits::kCoordinate));
    }
  }

  /// Two targets leave from near the origin, and stop moving once they would be far out of view.
  Scan scan(const SensorOptions& sensor, double seconds) {
    Scan scan = scan_at(seconds, {}, sensor.name);
    if (chance(wildness_ / 2)) {
      scan.sensor_position = Point{coordinate(within(100)), coordinate(within(100))};
    }
    if (chance(0.1)) {
      return scan;
    }
    const double flown = std::min(seconds, 20.0);
    measure(sensor, {speed_ * flown, 0}, scan);
    measure(sensor, {30 + within(2), 40 - 3 * flown + within(2)}, scan);
    if (chance(wildness_)) {
      measure(sensor, scan.sensor_position.value_or(sensor.position), scan);
      measure(sensor, {coordinate(within(1e4)), coordinate(within(1e4))}, scan);
    }
    const double reach = any({0.0, 3.0, 500.0});
    for (std::size_t k = chance(wildness_) ? crowd_ : random_() % 2; k > 0; --k) {
      measure(sensor, {within(reach), within(reach)}, scan);
    }
    return scan;
  }

  std::vector<Scan> scans(const std::vector<SensorOptions>& sensors) {
    std::vector<Scan> scans(any({4, 8, 14}));
    double seconds = 0;
    for (Scan& next : scans) {
      next = scan(sensors[random_() % sensors.size()], seconds);
      seconds += value(1, {0, 0, 1e-9, 0.3, 100, 3e5, limits::kLongestGap, 1e8});
    }
    return scans;
  }

  Random random_;
  double wildness_;  ///< The chance that any one choice is extreme.
  std::size_t crowd_;
  double speed_ = any({0.0, 5.0});
};

/// A set of changes has only the moments.
std::string fault_of(const Cardinality& cardinality, bool is_complete) {
  for (const double moment :
       {cardinality.mean, cardinality.variance, cardinality.undetected_mean}) {
    if (!std::isfinite(moment) || moment < 0) {
      return fmt::format("a moment of the cardinality is {}", moment);
    }
  }
  const std::vector<double>& p = cardinality.probabilities;
  const double total = std::accumulate(p.begin(), p.end(), 0.0);
  if (p.empty() ? is_complete && cardinality.variance <= 1e6
                : !(std::abs(total - 1) < 1e-6 && std::ranges::min(p) >= 0)) {
    return fmt::format("the cardinality's probabilities add up to {}", total);
  }
  return {};
}

/// Cholesky's method in extended precision, with each variance raised by a part in a billion.
bool has_semidefinite_covariance(const TargetSet& set, std::size_t target) {
  const std::size_t size = set.state_terms.size();
  std::vector root(size, std::vector<long double>(size));
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const long double entry = set.covariance(target, row, column);
      const long double rest = entry - std::inner_product(root[row].begin(), root[row].end(),
                                                          root[column].begin(), 0.0L);
      root[row][column] =
          column < row ? rest / root[column][column] : std::sqrt(rest + 1e-9 * entry + 1e-300);
    }
    if (!(root[row][row] > 0)) {
      return false;
    }
  }
  return true;
}

std::string fault_of(const TargetSet& set) {
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::ranges::all_of(set.states, finite) || !std::ranges::all_of(set.covariances, finite)) {
    return "a state or covariance is not finite";
  }
  if (std::set(set.ids.begin(), set.ids.end()).size() != set.size()) {
    return "an id is repeated";
  }
  for (std::size_t i = 0; i < set.size(); ++i) {
    if (std::clamp(set.existences[i], 0.0, 1.0) != set.existences[i]) {
      return fmt::format("an existence is {}", set.existences[i]);
    }
    if (!has_semidefinite_covariance(set, i)) {
      return "a covariance is not positive semi-definite";
    }
  }
  return fault_of(set.cardinality, set.complete);
}

}  // namespace

Trial extreme_trial(const std::string& filter, std::uint64_t seed, std::size_t crowd) {
  return TrialMaker(seed, crowd).make(filter_type(filter));
}

std::string broken_invariant(const History& history) {
  for (const auto* sets : {&history.filtered, &history.smoothed}) {
    for (std::size_t k = 0; k < sets->size(); ++k) {
      if (const std::string fault = fault_of((*sets)[k]); !fault.empty()) {
        return fmt::format("{} set {}: {}", sets == &history.filtered ? "filtered" : "smoothed", k,
                           fault);
      }
    }
  }
  return {};
}

bool same_bits(const History& a, const History& b) {
  const auto numbers = [](const TargetSet& set) {
    return std::tie(set.ids, set.states, set.covariances, set.existences, set.cardinality.mean,
                    set.cardinality.probabilities);
  };
  return std::ranges::equal(a.filtered, b.filtered, {}, numbers, numbers) &&
         std::ranges::equal(a.smoothed, b.smoothed, {}, numbers, numbers);
}

}  // namespace covey::test
