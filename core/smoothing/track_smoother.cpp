#include "covey/core/smoothing/track_smoother.h"

#include <algorithm>
#include <utility>

#include "covey/core/gaussian/prediction.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {

void TrackSmoother::push(Stage stage) {
  const Frame& frame = stage.frame;
  if (!window_.empty()) {
    Level& before = window_.back();
    before.successors.assign(before.frame.size(), kNoTrack);
    std::uint32_t next = 0;
    for (std::size_t i = 0; i < before.frame.size(); ++i) {
      while (next < frame.size() && frame.labels[next] < before.frame.labels[i]) {
        ++next;
      }
      if (next < frame.size() && frame.labels[next] == before.frame.labels[i]) {
        before.successors[i] = next;
      }
    }
  }
  window_.push_back({std::move(stage)});
}

Posterior TrackSmoother::pop_smoothed() {
  Posterior posterior{.time = window_.front().time};
  smooth_existences();
  posterior.states = smooth_states(select_tracks(posterior));
  window_.pop_front();
  return posterior;
}

void TrackSmoother::archive(Archive& archive) {
  const std::size_t size = archive.size(window_.size(), Stage::kLeastStoredBytes);
  for (std::size_t k = 0; k < size; ++k) {
    const Stage* before = k > 0 ? &window_[k - 1] : nullptr;
    if (archive.loading()) {
      Stage stage;
      stage.archive(archive, motion_, before);
      push(std::move(stage));
    } else {
      window_[k].archive(archive, motion_, before);
    }
  }
}

void TrackSmoother::smooth_existences() {
  window_.back().existences = window_.back().frame.existences;
  for (std::size_t k = window_.size() - 1; k-- > 0;) {
    Level& level = window_[k];
    const Level& next = window_[k + 1];
    level.existences.resize(level.frame.size());
    for (std::size_t i = 0; i < level.frame.size(); ++i) {
      const double filtered = level.frame.existences[i];
      const double later =
          level.successors[i] == kNoTrack ? 0 : next.existences[level.successors[i]];
      const double dies = filtered * (1 - next.passage.survival);
      // The brackets matter: a short step's `dies` would be lost beside 1.
      const double if_gone = dies > 0 ? dies / (dies + (1 - filtered)) : 0;
      level.existences[i] = later + (1 - later) * if_gone;
    }
  }
}

std::vector<TrackSmoother::Start> TrackSmoother::select_tracks(Posterior& posterior) const {
  std::vector<Start> starts;
  std::vector<double> existences;
  for (std::size_t k = 0; k < std::min<std::size_t>(window_.size(), kOldestAge + 1); ++k) {
    const Frame& frame = window_[k].frame;
    const std::size_t first = k == 0 ? 0 : frame.first_new_track();
    for (std::uint32_t i = first; i < frame.size(); ++i) {
      const double already_there =
          k == 0 ? 1 : frame.new_track_ages[i - first][static_cast<int>(k) - 1];
      const double existence = window_[k].existences[i] * already_there;
      existences.push_back(existence);
      if (existence > report_threshold_) {
        posterior.report(frame.labels[i], existence,
                         k == 0 ? frame.measurements[i] : kNoMeasurement);
        starts.push_back({k, i});
      }
    }
  }
  posterior.cardinality = cardinality_of(existences, smoothed_undetected_mean(window_));
  return starts;
}

/// `starts` must ascend by level.
GaussianSet TrackSmoother::smooth_states(std::span<const Start> starts) {
  GaussianSet states(motion_.state_size(), starts.size());
  std::vector<std::vector<BackwardSteps::Request>> requests(window_.size());
  for (auto& level : requests) {
    level.reserve(starts.size());
  }
  for (std::size_t slot = 0; slot < starts.size(); ++slot) {
    auto [k, track] = starts[slot];
    for (; k + 1 < window_.size() && window_[k].successors[track] != kNoTrack; ++k) {
      const std::uint32_t next = window_[k].successors[track];
      const double later = window_[k + 1].existences[next];
      requests[k].push_back({track, slot, later > 0 ? later / window_[k].existences[track] : 0});
      track = next;
    }
    states.copy(slot, window_[k].frame.states, track);
  }
  for (std::size_t k = window_.size() - 1; k-- > 0;) {
    const double dt = window_[k + 1].passage.dt;
    window_[k].backward.apply(requests[k], window_[k].frame.states, motion_, dt, states, executor_);
    const auto undetected = std::ranges::upper_bound(starts, k, {}, &Start::level);
    run_backwards(states, {static_cast<std::size_t>(undetected - starts.begin()), starts.size()},
                  dt);
  }
  return states;
}

void TrackSmoother::run_backwards(GaussianSet& states, Range slots, double dt) const {
  GaussianSet moved(states.state_size(), slots.size());
  for (std::size_t k = 0; k < slots.size(); ++k) {
    moved.copy(k, states, slots.begin + k);
  }
  predict(moved, motion_, -dt, executor_);
  for (std::size_t k = 0; k < slots.size(); ++k) {
    states.copy(slots.begin + k, moved, k);
  }
}

}  // namespace covey
