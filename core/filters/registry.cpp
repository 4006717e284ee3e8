#include "covey/core/filters/registry.h"

#include <array>

#include "covey/core/base/registry.h"

namespace covey {

const FilterType& filter_type(std::string_view name) {
  static constexpr std::array kTypes{
      FilterType{"tombp", 0, make_gaussian_tombp},
      FilterType{"tombp-smc", 1000, make_particle_tombp},
  };
  return find_registered(kTypes, "filter.type", name);
}

}  // namespace covey
