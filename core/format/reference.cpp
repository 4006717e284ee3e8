#include <cmath>
#include <numeric>

#include "covey/core/format/parts.h"

namespace covey {
namespace {

void archive_keeper(Archive& archive, TrackKeeper::State& keeper) {
  archive.value(keeper.labels_issued, stored::kCounter, "number of labels");
  TrackLabel before{};
  archive.list(keeper.tracks, 4 * sizeof(double), [&](TrackKeeper::Track& track) {
    archive_next_label(archive, track.label, before, keeper.labels_issued);
    archive.value(track.existence, stored::kProbability, "existence");
    archive.value(track.standing, stored::kExpectedCount, "standing of a track");
    archive.value(track.floor, stored::kFloor, "pruning threshold");
  });
}

void archive_intensity(Archive& archive, IntensityState& intensity, const FilterType& type) {
  if (type.recursion == FilterType::Recursion::kCphd) {
    archive_counts(archive, intensity.count.counts);
    archive.value(intensity.count.poisson_mean, stored::kExpectedCount, "number of targets");
  }
  archive_keeper(archive, intensity.keeper);
  std::size_t tracks = 0;
  archive.list(intensity.terms, 2 * sizeof(double), [&](Term& term) {
    archive.value(term.weight, stored::kWeight, "weight of a term");
    archive.index(term.track, tracks + 1, "order of terms");
    archive.require(term.track + 1 >= tracks, "order of terms");
    tracks = term.track + 1;
  });
  archive.require(tracks == intensity.keeper.tracks.size(), "number of tracks");
}

void archive_kalman_cloud(Archive& archive, KalmanCloud& cloud, int state_size) {
  archive.list(cloud.weights, sizeof(double), [&](double& weight) {
    archive.value(weight, {stored::kWeight.least, 1.01}, "weight of a particle");
  });
  archive.require(std::abs(std::reduce(cloud.weights.begin(), cloud.weights.end()) - 1) < 0.01,
                  "weight of a cloud");
  archive_gaussians(archive, cloud.particles, state_size, cloud.weights.size());
}

/// The cloud of each of the Gaussians.
void archive_members(Archive& archive, DensityState& densities, const FilterType& type, Shape shape,
                     std::size_t possible_terms) {
  const std::size_t members = densities.gaussians.size();
  bool are_kalman = !densities.kalman_clouds.empty();
  if (archive.version() > 1 && type.scheme.marginal) {
    archive.flag(are_kalman);
  }
  are_kalman ? densities.kalman_clouds.resize(members) : densities.clouds.resize(members);
  densities.claims.resize(members);
  for (std::size_t i = 0; i < members; ++i) {
    if (are_kalman) {
      archive_kalman_cloud(archive, densities.kalman_clouds[i], shape.state_size);
    } else {
      archive_cloud(archive, densities.clouds[i].cloud, shape.state_size,
                    type.scheme.marginal ? 1 : 0);
      archive_shares(archive, densities.clouds[i].terms, possible_terms);
    }
    auto& [weight, missed] = densities.claims[i];
    archive.value(weight, stored::kWeight, "weight of a cloud");
    archive.value(missed, {0, weight * (1 + 1e-10)}, "weight of a miss");
  }
}

}  // namespace

void archive_tombp(Archive& archive, TombpState& tombp) {
  archive.value(tombp.labels_issued, stored::kCounter, "number of labels");
  archive_labels(archive, tombp.labels);
  archive.require(tombp.labels.empty() || tombp.labels.back() <= TrackLabel{tombp.labels_issued},
                  "label");
  archive.values(archive.sized(tombp.existences, tombp.labels.size()), stored::kProbability,
                 "existence");
  archive.values(archive.sized(tombp.floors, tombp.labels.size()), stored::kFloor,
                 "pruning threshold");
}

void archive_densities(Archive& archive, DensityState& densities, const FilterType& type,
                       Shape shape, std::size_t size, std::size_t possible_terms) {
  archive.by_name(densities.detections, [&](std::vector<DetectionRecord>& records) {
    archive.expect(size, 4 * sizeof(double));
    records.resize(size);
    for (DetectionRecord& record : records) {
      archive.value(record.phase, stored::kPhase, "time since a detection opportunity");
      archive_memory(archive, record.memory);
      archive.value(record.weight, stored::kExpectedCount, "weight of a density");
    }
  });
  const std::size_t members = size * shape.modes;
  if (shape.modes > 1) {
    archive.values(archive.sized(densities.mode_weights, members), stored::kWeight,
                   "weight of a mode");
  }
  archive_gaussians(archive, densities.gaussians, shape.state_size, members);
  if (type.density == FilterType::Density::kParticles) {
    archive_members(archive, densities, type, shape, possible_terms);
  }
  archive_undetected_state(archive, densities.undetected, shape);
}

void archive_reference_filter(Archive& archive, ReferenceState& state, const FilterType& type,
                              Shape shape, const PhdWindow& window) {
  const bool is_tombp = type.recursion == FilterType::Recursion::kTombp;
  is_tombp ? archive_tombp(archive, state.tombp)
           : archive_intensity(archive, state.intensity, type);
  archive_densities(archive, state.densities, type, shape,
                    is_tombp ? state.tombp.labels.size() : state.intensity.terms.size(),
                    window.stages.empty() ? -1 : window.stages.back().particle_terms.size());
}

}  // namespace covey
