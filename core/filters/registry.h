#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "covey/core/filters/filter.h"

namespace covey {

struct FilterType {
  std::string_view name;
  /// 0 for a filter without particles.
  std::uint32_t default_particles;
  std::unique_ptr<Filter> (*make)(const Model&);
};

/// Throws InvalidInput about `filter.type` if no filter has this name.
const FilterType& filter_type(std::string_view name);

std::unique_ptr<Filter> make_gaussian_tombp(const Model& model);
std::unique_ptr<Filter> make_particle_tombp(const Model& model);

}  // namespace covey
