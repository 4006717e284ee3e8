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

std::vector<Posterior> TrackSmoother::smooth_oldest(std::size_t count) {
  smooth_existences();
  std::vector<Posterior> posteriors(count);
  std::vector<Start> starts;
  for (std::size_t level = 0; level < count; ++level) {
    const auto known = std::ssize(starts);
    select_tracks(level, posteriors[level], starts);
    std::ranges::inplace_merge(starts, starts.begin() + known, {}, &Start::label);
    starts.erase(std::ranges::unique(starts, {}, &Start::label).begin(), starts.end());
  }
  smooth_states(starts, posteriors);
  return posteriors;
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

void TrackSmoother::select_tracks(std::size_t level, Posterior& posterior,
                                  std::vector<Start>& starts) const {
  std::vector<double> existences;
  for (int age = 0; age <= kOldestAge && level + age < window_.size(); ++age) {
    const Level& later = window_[level + age];
    const Frame& frame = later.frame;
    const std::size_t first = age == 0 ? 0 : frame.first_new_track();
    for (std::uint32_t i = first; i < frame.size(); ++i) {
      const double already_there = age == 0 ? 1 : frame.new_track_ages[i - first][age - 1];
      const double existence = later.existences[i] * already_there;
      existences.push_back(existence);
      // Only a forged checkpoint can have labels that do not rise from level to level.
      if (existence > report_threshold_ &&
          (posterior.labels.empty() || posterior.labels.back() < frame.labels[i])) {
        posterior.report(frame.labels[i], existence,
                         age == 0 ? frame.measurements[i] : kNoMeasurement);
        starts.push_back({frame.labels[i], level + age, i});
      }
    }
  }
  posterior.time = window_[level].time;
  posterior.cardinality = cardinality_of(existences, smoothed_undetected_mean(window_, level));
}

void TrackSmoother::smooth_states(std::span<const Start> starts, std::span<Posterior> posteriors) {
  GaussianSet states(motion_.state_size(), starts.size());
  std::vector<std::vector<BackwardSteps::Request>> requests(window_.size());
  for (auto& level : requests) {
    level.reserve(starts.size());
  }
  // At each level, the tracks that have yet to start. No posterior looks further ahead for them.
  std::vector<std::vector<std::size_t>> unborn(window_.size());
  for (std::size_t slot = 0; slot < starts.size(); ++slot) {
    auto [label, k, track] = starts[slot];
    for (std::size_t before = k - std::min<std::size_t>(k, kOldestAge); before < k; ++before) {
      unborn[before].push_back(slot);
    }
    for (; k + 1 < window_.size() && window_[k].successors[track] != kNoTrack; ++k) {
      const std::uint32_t next = window_[k].successors[track];
      const double later = window_[k + 1].existences[next];
      requests[k].push_back({track, slot, later > 0 ? later / window_[k].existences[track] : 0});
      track = next;
    }
    states.copy(slot, window_[k].frame.states, track);
  }
  for (std::size_t k = window_.size(); k-- > 0;) {
    if (k + 1 < window_.size()) {
      const double dt = window_[k + 1].passage.dt;
      window_[k].backward.apply(requests[k], window_[k].frame.states, motion_, dt, states,
                                executor_);
      run_backwards(states, unborn[k], dt);
    }
    if (k < posteriors.size()) {
      const std::vector<TrackLabel>& labels = posteriors[k].labels;
      posteriors[k].states = GaussianSet(states.state_size(), labels.size());
      for (std::size_t i = 0, slot = 0; i < labels.size(); ++i) {
        while (starts[slot].label != labels[i]) {
          ++slot;
        }
        posteriors[k].states.copy(i, states, slot);
      }
    }
  }
}

void TrackSmoother::run_backwards(GaussianSet& states, std::span<const std::size_t> slots,
                                  double dt) const {
  if (slots.empty()) {
    return;
  }
  GaussianSet moved(states.state_size(), slots.size());
  for (std::size_t k = 0; k < slots.size(); ++k) {
    moved.copy(k, states, slots[k]);
  }
  predict(moved, motion_, -dt, executor_);
  for (std::size_t k = 0; k < slots.size(); ++k) {
    states.copy(slots[k], moved, k);
  }
}

}  // namespace covey
