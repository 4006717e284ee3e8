#include "covey/core/learning/clutter_map.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "covey/core/attributes/attribute_table.h"

namespace covey {
namespace {

struct ClutterMapOptions {
  /// A patch is as broad as a shower, and is remembered for so many looks since it passes quickly.
  double patches_in_reach = 9;
  double patch_memory = 3;
  /// A spot is about as small as the noise, and stays.
  double spot_deviations = 1.5;
  double spot_memory = 100;
  /// In those spacings: how far the noise scatters a spot's counts, also at the edge of the view.
  int spot_reach = 4;
  /// The prior that there is no spot is worth so many looks.
  double looks_without_spots = 10;
  /// At its true intensity a spot would only draw level with a track that sits on it.
  double spot_emphasis = 3;
  /// Of the looks in which a target crosses a spot, the share that has counted there by the time it
  /// is in the middle. Half are still to come, and a third of the rest went to the neighbours.
  double passing_share = 1.0 / 3;
  /// A squared distance, in deviations, that chance does not explain.
  double far = 16;
  /// The targets at rest, for each that moves. A sensor is taken to have as many spots as other
  /// false alarms in a look, and at least so many.
  double resting_share = 0.2;
  double fewest_spots = 1;
  /// An unclaimed share below this does not count for a spot. Even in every look it would make
  /// none, and each sure track would leave a trail of nodes.
  double least_spot_count = 1e-3;
};

constexpr ClutterMapOptions kMap;

DensityGrid& spaced(DensityGrid& grid, double spacing, double memory) {
  if (grid.spacing != std::max(spacing, 1e-9)) {
    grid = {std::max(spacing, 1e-9)};
  }
  grid.memory = memory;
  return grid;
}

/// About how far the sensor sees from the middle of its view, in metres.
double reach_of(const Pipeline& pipeline, const SensorOptions& sensor) {
  const FieldOfView& view = sensor.field_of_view;
  if (view.range) {
    return view.range->high;
  }
  if (view.x && view.y) {
    return std::sqrt(view.x->length() * view.y->length()) / 2;
  }
  const std::optional<Region>& region = pipeline.birth.region;
  return region ? std::sqrt(region->x.length() * region->y.length()) / 2
                : 100 * sensor.noise_std.at(noise_terms(sensor).front());
}

/// In metres, half way out.
double noise_of(const Pipeline& pipeline, const SensorOptions& sensor) {
  const std::vector<std::string> terms = noise_terms(sensor);
  const double lever = terms[1] == "bearing" ? reach_of(pipeline, sensor) / 2 : 1;
  return std::sqrt(sensor.noise_std.at(terms[0]) * sensor.noise_std.at(terms[1]) * lever);
}

/// Turns a density per square metre into one per unit of a measurement. In any further term,
/// clutter is even over the field of view or, where that is open, over twenty deviations of the
/// noise.
double per_measurement(const MeasurementBatch& batch, MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  double factor = batch.fix(j).area() * batch.velocity_density(j);
  for (int term = 2; term < sensor.measurement_size() - (sensor.has_velocity() ? 2 : 0); ++term) {
    const auto bound = std::ranges::find(sensor.bounds(), term, &MeasurementModel::Bound::term);
    factor /=
        bound == sensor.bounds().end() ? 20 * sensor.noise_std()[term] : bound->within.length();
  }
  return factor;
}

/// What each claim leaves of its measurement, or 0 if that is no more than `least`.
std::vector<double> unclaimed(std::span<const double> claimed, double least) {
  std::vector<double> rest(claimed.size());
  std::ranges::transform(claimed, rest.begin(),
                         [&](double claim) { return 1 - claim > least ? 1 - claim : 0; });
  return rest;
}

bool is_under_way(const Gaussian& track) {
  const PositionGaussian velocity{track.mean.segment<2>(kVx),
                                  track.covariance.block<2, 2>(kVx, kVx)};
  return overlap(velocity, {Vector2::Zero(), Matrix2::Zero()}).squared_distance > kMap.far;
}

}  // namespace

ClutterMap::ClutterMap(const Pipeline& pipeline, const SensorOptions& sensor, State& state)
    : patches_(spaced(state.patches, reach_of(pipeline, sensor) / kMap.patches_in_reach,
                      kMap.patch_memory)),
      spots_(
          spaced(state.spots, kMap.spot_deviations * noise_of(pipeline, sensor), kMap.spot_memory)),
      crossing_seconds_(std::sqrt(spots_.node_area()) / usual_speed(pipeline.birth)),
      even_share_(state.even_share),
      pace_(state.pace),
      fleeting_(state.fleeting),
      movers_(state.movers),
      clutter_rate_(sensor.clutter.rate),
      initial_count_(pipeline.birth.initial_count.value_or(0)) {}

double ClutterMap::even_share() const {
  return std::clamp(even_share_.value_from(0.5, 5), 0.2, 1.0);
}

double ClutterMap::patch_intensity(const MeasurementBatch& batch, MeasurementIndex j,
                                   double count) const {
  return count / (std::max(patches_.looks, 1.0) * patches_.node_area()) * per_measurement(batch, j);
}

// Positions cannot tell a buoy from a parked aircraft. But a sensor that has few other false alarms
// and many targets, such as a secondary radar, has few fixed ones too.
bool ClutterMap::expects_spots() const {
  const double false_alarms =
      std::max({clutter_rate_, fleeting_.value_from(clutter_rate_, kMap.looks_without_spots),
                kMap.fewest_spots});
  return false_alarms >
         kMap.resting_share * movers_.value_from(initial_count_, kMap.looks_without_spots);
}

double ClutterMap::spot_intensity(const MeasurementBatch& batch, MeasurementIndex j, double count,
                                  double smooth) const {
  if (count == 0) {
    return 0;
  }
  // A target leaves some counts on its way, before it is known to move.
  const double passing =
      std::clamp(kMap.passing_share * crossing_seconds_ / std::max(pace_.value(), 1e-9), 0.3, 10.0);
  const double per_node = per_measurement(batch, j) / spots_.node_area();
  // What the other two would have put on the spot, and chance on top, is no sign of one.
  const double usual = smooth / per_node * spots_.looks;
  const double excess = count - usual - 2 * std::sqrt(usual) - passing;
  const double per_count = per_node / (spots_.looks + kMap.looks_without_spots);
  return excess > 0 ? kMap.spot_emphasis * excess * per_count : 0;
}

ClutterMap::Reading ClutterMap::read(const MeasurementBatch& batch) const {
  Reading reading{std::vector<Vector2>(batch.size()), std::vector<double>(batch.size())};
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    reading.positions[j] = batch.fix(j).position;
    reading.even[j] = batch.clutter_intensity(j);
  }
  reading.on_patches = patches_.counts_at(reading.positions);
  reading.on_spots = spots_.counts_at(reading.positions);
  return reading;
}

std::vector<double> ClutterMap::intensities(const MeasurementBatch& batch,
                                            const Reading& reading) const {
  const double share = even_share();
  const bool has_spots = expects_spots();
  const auto& [positions, even, on_patches, on_spots] = reading;
  std::vector<double> intensities(batch.size());
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    const double smooth = share * even[j] + (1 - share) * patch_intensity(batch, j, on_patches[j]);
    intensities[j] = smooth + (has_spots ? spot_intensity(batch, j, on_spots[j], smooth) : 0);
  }
  return intensities;
}

void ClutterMap::learn(const MeasurementBatch& batch, double looks, const Reading& reading,
                       std::span<const double> claimed, std::span<const double> claimed_by_movers) {
  const double share = even_share();
  const auto& [positions, even, on_patches, on_spots] = reading;
  double fleeting = 0;
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    const double whole = share * even[j] + (1 - share) * patch_intensity(batch, j, on_patches[j]);
    if (const double weight = 1 - claimed[j]; whole > 0) {
      even_share_.add(weight * share * even[j] / whole, weight, 100);
    }
    fleeting += spot_intensity(batch, j, on_spots[j], whole) > 0 ? 0 : 1 - claimed[j];
  }
  fleeting_.add(fleeting, looks, kMap.spot_memory);
  movers_.add(std::accumulate(claimed_by_movers.begin(), claimed_by_movers.end(), 0.0), looks,
              kMap.spot_memory);
  patches_.pass(looks);
  spots_.pass(looks);
  patches_.add(positions, unclaimed(claimed, 0));
  spots_.add(positions, unclaimed(claimed_by_movers, kMap.least_spot_count));
}

void ClutterMap::clear_spot(const Vector2& position) {
  spots_.clear_around(position, kMap.spot_reach);
}

bool proves_a_target(const Step& step, MeasurementIndex j) {
  return step.batch.sensor().options().report_interval ||
         (step.evidence != nullptr && j < step.evidence->names.size() &&
          !step.evidence->names[j].empty());
}

std::vector<double> Movers::claims(const Step& step, const Posterior& posterior) {
  const MeasurementBatch& batch = step.batch;
  std::vector<double> claimed(batch.size());

  const auto claim = [&](std::size_t i) {
    if (const MeasurementIndex j = posterior.measurements[i]; j < batch.size()) {
      claimed[j] = std::min(claimed[j] + posterior.existences[i], 1.0);
    }
  };
  std::vector<std::size_t> resting;
  for (std::size_t i = 0, next = 0; i < posterior.size(); ++i) {
    const Journey* known = journeys.find(posterior.labels[i], next);
    known != nullptr && known->has_moved ? claim(i) : resting.push_back(i);
  }
  const GaussianSet states = posterior.states_of(resting);
  for (std::size_t k = 0; k < resting.size(); ++k) {
    const std::size_t i = resting[k];
    const Vector2 position = states.means[k].topLeftCorner<2, 1>();
    Journey* known = journeys.find(posterior.labels[i]);
    Journey& journey = known != nullptr ? *known : journeys[posterior.labels[i]] = {position};
    if (const MeasurementIndex j = posterior.measurements[i];
        j < batch.size() && batch.sensor().has_range() && posterior.existences[i] > 0.5) {
      const double noise = batch.position_gaussian(j).covariance.trace();
      journey.has_moved = proves_a_target(step, j) ||
                          (position - journey.start).squaredNorm() > kMap.far * noise ||
                          is_under_way(states.get(k));
    }
    if (journey.has_moved) {
      claim(i);
    }
  }
  for (const TrackLabel label : posterior.ended) {
    journeys.erase(label);
  }
  return claimed;
}

}  // namespace covey
