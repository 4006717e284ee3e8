#include "covey/core/pmb/crossings.h"

#include <algorithm>
#include <cmath>

namespace covey::pmb {

bool gives_lines(const SensorOptions& sensor) {
  return sensor.noise_std.size() == 1;
}

bool has_crossings(const Pipeline& pipeline) {
  return std::ranges::count_if(pipeline.sensors, gives_lines) > 1;
}

void weigh_untracked_lines(const Context& context, Births& births) {
  const CrossingOptions& options = context.tuning.crossings;
  const MeasurementBatch& batch = context.batch;
  const double reach = std::min(options.neighbourhood * batch.widest_noise()[0], kPi / 2);
  births.real_shares.resize(batch.size(), 1);
  std::vector<double> all;  // Three times round, so that no neighbourhood meets an end.
  for (const double bearing : batch.values()) {
    const double own = wrap_angle(bearing);
    all.insert(all.end(), {own - kFullTurn, own, own + kFullTurn});
  }
  std::ranges::sort(all);
  for (MeasurementIndex j = 0; j < batch.size(); ++j) {
    const double own = wrap_angle(batch.values()[j]);
    const auto others = static_cast<double>(std::ranges::upper_bound(all, own + reach) -
                                            std::ranges::lower_bound(all, own - reach) - 1);
    if (const double untracked = options.untracked_share * others / (2 * reach); untracked > 0) {
      double& intensity = births.first_detections[j];
      births.real_shares[j] *= intensity / (intensity + untracked);
      intensity += untracked;
    }
  }
}

// Alone, the track's odds of the line against a miss would be those of their likelihoods. Belief
// propagation has made them smaller by the share of the line that other tracks leave free.
double without_competition(const Context& context, const Evidence& of_tracks, const Births& births,
                           const AssociationWeights& track, MeasurementIndex j) {
  constexpr double kLeastFree = 1e-9;
  if (j == kNoMeasurement) {
    return 1;
  }
  const double unexplained = context.batch.clutter_intensity(j) + births.first_detections[j];
  const double alone = weight_of(j, of_tracks.likelihoods[track.prior]) /
                       (unexplained * (1 - of_tracks.detection_probabilities[track.prior]));
  const double free = weight_of(j, track.detections) / track.missed / alone;
  return free < 1 ? std::pow(std::max(free, kLeastFree), -context.tuning.crossings.taken_back) : 1;
}

}  // namespace covey::pmb
