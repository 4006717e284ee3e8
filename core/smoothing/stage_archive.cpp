#include "covey/core/format/fields.h"
#include "covey/core/limits.h"
#include "covey/core/smoothing/smoother.h"

namespace covey {
namespace {

void archive_tracks(Archive& archive, Posterior& frame) {
  archive_labels(archive, frame.labels);
  archive.values(archive.sized(frame.existences, frame.size()), stored::kProbability, "existence");
  archive.values(archive.sized(frame.measurements, frame.size()));
  frame.new_track_ages.resize(archive.size(frame.new_track_ages.size(), sizeof(AgeProfile)));
  archive.require(frame.new_track_ages.size() <= frame.size(), "number of new tracks");
  for (AgeProfile& ages : frame.new_track_ages) {
    archive_ages(archive, ages);
  }
  frame.earlier_detections.resize(
      archive.size(frame.earlier_detections.size(), sizeof(EarlierDetection)));
  for (EarlierDetection& earlier : frame.earlier_detections) {
    archive.index(earlier.track, frame.size(), "track of a detection");
    archive.value(earlier.scans_ago);
    archive.value(earlier.measurement);
  }
  archive.require(std::ranges::is_sorted(frame.earlier_detections, {}, &EarlierDetection::track),
                  "order of detections");
}

void archive_states(Archive& archive, Posterior& frame, int state_size, const Posterior* before) {
  Hypotheses& hypotheses = frame.hypotheses;
  std::size_t size = frame.size();
  bool has_any = !hypotheses.empty();
  archive.flag(has_any);
  if (has_any) {
    size = archive_partition(archive, hypotheses.tracks, frame.size());
    archive_mixtures(archive, hypotheses.parents, size, before ? before->states.size() : -1);
    archive.values(archive.sized(hypotheses.measurements, size));
  }
  archive_gaussians(archive, frame.states, state_size, size);
}

void archive_particle_terms(Archive& archive, Posterior& frame, const Motion& motion,
                            const Posterior* before) {
  // Smoothing holds a weight for each particle of each term's parents at once.
  constexpr std::size_t kMostHandedBack = std::size_t{4} * limits::kParticlesInAll;
  std::size_t handed_back = 0;
  frame.particle_terms.resize(archive.size(frame.particle_terms.size(),
                                           simd::kBlock * sizeof(float) * motion.state_size()));
  for (ParticleTerm& term : frame.particle_terms) {
    archive_cloud(archive, term.cloud, motion.state_size(), 0);
    archive.value(term.mass, stored::kExpectedCount, "weight of a term");
    archive.value(term.mode, {0, motion.mode_count() - 1.0}, "mode");
    archive_ages(archive, term.ages);
    archive.index(term.track, frame.size(), "track of a term");
    if (before) {
      archive_shares(archive, term.parents, before->particle_terms.size());
      for (const Share& parent : term.parents) {
        handed_back += before->particle_terms[parent.member].cloud.size();
      }
    }
  }
  archive.require(handed_back <= kMostHandedBack, "number of parents");
}

}  // namespace

void Stage::archive(Archive& archive, const Motion& motion, const Stage* before) {
  archive.value(time.nanoseconds);
  archive_tags(archive, tags);
  archive.value(transition.dt, {0, limits::kLongestGap}, "time between scans");
  archive.value(transition.survival, stored::kProbability, "survival probability");
  archive.value(transition.births, stored::kExpectedCount, "number of births");
  archive_tracks(archive, frame);
  archive_states(archive, frame, motion.state_size(), before ? &before->frame : nullptr);
  archive_undetected(archive, frame.undetected);
  archive_particle_terms(archive, frame, motion, before ? &before->frame : nullptr);
}

}  // namespace covey
