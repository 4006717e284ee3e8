#include <algorithm>

#include "covey/core/format/parts.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

void archive_particle_terms(Archive& archive, Stage& stage, Shape shape, const Stage* before) {
  // Smoothing holds a weight for each particle of each term's parents at once.
  constexpr std::size_t kMostHandedBack = std::size_t{4} * limits::kParticlesInAll;
  std::size_t handed_back = 0;
  archive.list(stage.particle_terms, simd::kBlock * sizeof(float) * shape.state_size,
               [&](ParticleTerm& term) {
                 archive_cloud(archive, term.cloud, shape.state_size, 0);
                 archive.value(term.mass, stored::kExpectedCount, "weight of a term");
                 archive.value(term.mode, {0, shape.modes - 1.0}, "mode");
                 archive_ages(archive, term.ages);
                 archive.index(term.track, stage.size(), "track of a term");
                 if (before != nullptr) {
                   archive_shares(archive, term.parents, before->particle_terms.size());
                   for (const Share& parent : term.parents) {
                     handed_back += before->particle_terms[parent.member].cloud.size();
                   }
                 }
               });
  archive.require(handed_back <= kMostHandedBack, "number of parents");
}

}  // namespace

void archive_new_tracks(Archive& archive, std::vector<AgeProfile>& ages,
                        std::vector<EarlierDetection>& earlier, std::size_t tracks) {
  archive.list(ages, sizeof(AgeProfile),
               [&](AgeProfile& profile) { archive_ages(archive, profile); });
  archive.require(ages.size() <= tracks, "number of new tracks");
  archive.list(earlier, 2 * sizeof(std::uint64_t), [&](EarlierDetection& detection) {
    archive.index(detection.track, tracks, "track of a detection");
    archive.value(detection.scans_ago);
    archive.value(detection.measurement);
  });
  archive.require(std::ranges::is_sorted(earlier, {}, &EarlierDetection::track),
                  "order of detections");
}

void archive_track_states(Archive& archive, TrackPosteriors& tracks, Shape shape) {
  Hypotheses& hypotheses = tracks.hypotheses;
  std::size_t size = tracks.size();
  bool has_any = !hypotheses.empty();
  archive.flag(has_any);
  if (has_any) {
    size = archive_partition(archive, hypotheses.tracks, tracks.size());
    archive_mixtures(archive, hypotheses.parents, size, -1);
    archive.values(archive.sized(hypotheses.measurements, size));
  }
  archive_gaussians(archive, tracks.states, shape.state_size, size);
}

void archive_stages(Archive& archive, std::deque<Stage>& stages, Shape shape) {
  constexpr std::size_t kLeastBytes = 96;
  const std::size_t size = archive.size(stages.size(), kLeastBytes);
  archive.require(size <= limits::kCompleteScansInWindow, "number of scans to be smoothed");
  stages.resize(size);
  for (std::size_t k = 0; k < size; ++k) {
    Stage& stage = stages[k];
    archive.value(stage.time.nanoseconds);
    archive_tags(archive, stage.tags);
    archive_transition(archive, stage.transition);
    archive_labels(archive, stage.labels);
    archive.values(archive.sized(stage.existences, stage.size()), stored::kProbability,
                   "existence");
    archive.values(archive.sized(stage.measurements, stage.size()));
    archive_new_tracks(archive, stage.new_track_ages, stage.earlier_detections, stage.size());
    archive_track_states(archive, stage, shape);
    archive_undetected(archive, stage.undetected);
    archive_particle_terms(archive, stage, shape, k > 0 ? &stages[k - 1] : nullptr);
  }
}

}  // namespace covey
