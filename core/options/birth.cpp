#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/core/models/registry.h"
#include "covey/core/options/checks.h"

namespace covey::options {
namespace {

/// Returns the births per second.
double resolve_birth_region(BirthOptions& birth, const Region& region, StateLayout layout) {
  check_size("birth.components beside birth.region", birth.components.size(), 0, 0);
  check_present("birth.rate", birth.rate, kCount);
  check_interval("birth.region.x", region.x, kCoordinate);
  check_interval("birth.region.y", region.y, kCoordinate);
  check_interval("birth.region.z", region.z, kCoordinate);
  if (region.z.has_value() != layout.climbs) {
    throw InvalidInput("birth.region.z", region.z ? "given" : "missing",
                       region.z ? "motion.dimensions is 2" : "is required in three dimensions");
  }
  check_present("birth.velocity_std", birth.velocity_std, kSpread);
  resolve_spread("birth.turn_rate_std", birth.turn_rate_std, layout.turns, "turn rate");
  resolve_spread("birth.acceleration_std", birth.acceleration_std, layout.accelerates,
                 "acceleration");
  return birth.rate.value_or(0);
}

/// Returns the births per second.
double check_birth_components(const BirthOptions& birth, const std::vector<std::string>& terms) {
  if (birth.components.empty()) {
    throw InvalidInput("birth.region", "missing", "birth needs either a region or components");
  }
  check_size("birth.components", birth.components.size(), 1, limits::kBirthComponents);
  constexpr std::string_view kRule = "goes with birth.region; each component has its own";
  check_absent("birth.rate", birth.rate, kRule);
  check_absent("birth.velocity_std", birth.velocity_std, kRule);
  check_absent("birth.turn_rate_std", birth.turn_rate_std, kRule);
  check_absent("birth.acceleration_std", birth.acceleration_std, kRule);
  double rate = 0;
  for (std::size_t i = 0; i < birth.components.size(); ++i) {
    const BirthComponent& component = birth.components[i];
    const std::string key = fmt::format("birth.components[{}]", i);
    check(key + ".rate", component.rate, kCount);
    require(component.rate > 0, key + ".rate", component.rate, "must be positive");
    check_terms(key + ".mean", component.mean, terms, kCoordinate);
    check_terms(key + ".std", component.std, terms, kSpread);
    rate += component.rate;
  }
  return rate;
}

}  // namespace

void resolve_birth(BirthOptions& birth, const MotionOptions& motion) {
  const double rate = birth.region ? resolve_birth_region(birth, *birth.region, layout_of(motion))
                                   : check_birth_components(birth, state_terms(motion));
  birth.initial_count = birth.initial_count.value_or(rate);
  check("birth.initial_count", *birth.initial_count, kCount);
}

}  // namespace covey::options
