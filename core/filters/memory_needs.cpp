#include "covey/core/filters/memory_needs.h"

#include <algorithm>

#include "covey/core/events/event_types.h"
#include "covey/core/events/state.h"
#include "covey/core/filtering/undetected_grid.h"
#include "covey/core/filters/registry.h"
#include "covey/core/models/attribute_names.h"
#include "covey/core/models/registry.h"
#include "covey/core/pmb/crossings.h"

namespace covey {

// The factors count the copies that are alive at once. They were rounded up from the peaks of each
// filter under bursts of scattered, crowded and equal points, which `./dev bench hostile` repeats.
MemoryNeeds memory_needs(const Pipeline& pipeline) {
  constexpr std::uint64_t kNumber = sizeof(double);
  constexpr std::uint64_t kPairsAndTables = 3500;
  constexpr std::uint64_t kPerAttribute = 400;
  const FilterType& type = filter_type(pipeline.filter.type);
  const std::uint64_t terms = layout_of(pipeline.motion).size();
  const std::uint64_t modes = std::max<std::size_t>(pipeline.motion.modes.size(), 1);
  const std::uint64_t gaussian = (terms + terms * terms) * kNumber;
  const std::uint64_t window = pipeline.smoother.lag + 1;
  const std::uint64_t particles = pipeline.filter.particles.value_or(0);
  // Plain marginal filters may keep a Kalman filter for each particle and mode.
  const bool holds_gaussians =
      type.scheme.marginal && modes > 1 && pipeline.filter.sampling == "plain";
  const std::uint64_t particle = holds_gaussians ? modes * gaussian : (terms + 2) * kNumber;

  // The undetected targets keep each sensor's detection probability in each of their cells.
  const std::uint64_t coverage = kNumber * GridOptions::kSide * GridOptions::kSide;

  MemoryNeeds needs{.fixed = (64 << 10) + pipeline.sensors.size() * coverage,
                    .per_measurement = 400,
                    .per_track = modes * (kPairsAndTables + 8 * gaussian) + window * 3 * gaussian +
                                 pipeline.sensors.size() * 16 * kNumber +
                                 attribute_columns(pipeline).size() * kPerAttribute +
                                 pipeline.classes.size() * 2 * kNumber,
                    .unlimited_factor = pmb::has_crossings(pipeline) ? 16U : 4U};
  std::uint64_t shapes = 0;
  for (const SensorOptions& sensor : pipeline.sensors) {
    const bool has_shape =
        sensor.points_per_target || lists(sensor, kSize) || lists(sensor, kHeading);
    const std::uint64_t appearance =
        lists(sensor, kAppearance) ? sensor.appearance_length.value_or(limits::kAppearanceLength)
                                   : 0;
    shapes = std::max(shapes,
                      (has_shape ? 2 * window * sizeof(BoxState) : 0) + appearance * sizeof(float));
  }
  needs.per_track += shapes;
  if (!event_types(pipeline).empty()) {
    const std::uint64_t fences =
        std::min(pipeline.zones.size() + pipeline.lines.size(), limits::kZonesOfATrack);
    needs.per_track += 2 * sizeof(WatchedTrack) + sizeof(Event) + fences * sizeof(ZoneVisit);
  }
  const std::uint64_t copies = 4 + (pipeline.smoother.type == "phd" ? 2 * window : 0);
  const std::uint64_t births = pipeline.filter.birth_particles.value_or(0);
  if (type.density == FilterType::Density::kSampledGaussian) {
    needs.fixed += copies * particle * births;
  }
  if (type.density == FilterType::Density::kParticles) {
    constexpr std::uint64_t kLeastCloud = 64;
    needs.fixed += copies * particle * (births + (type.scheme.shared ? particles : 0));
    needs.per_track += copies * modes * particle * (type.scheme.shared ? kLeastCloud : particles);
  }
  return needs;
}

}  // namespace covey
