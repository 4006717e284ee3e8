#include "covey/core/smoothing/track_smoother.h"

#include <algorithm>
#include <utility>

#include "covey/core/gaussian/prediction.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

/// Those that the smoother steps through: a frame's hypotheses, or else its tracks.
const GaussianSet& members_of(const Frame& frame) {
  return frame.hypotheses.empty() ? frame.states : frame.hypotheses.states;
}

/// The one that most of the paths agree on, if they do.
MeasurementIndex agreed_measurement(std::span<const Share> paths,
                                    std::span<const MeasurementIndex> measurements) {
  for (const Share& candidate : paths) {
    double support = 0;
    for (const auto& [slot, weight] : paths) {
      support += measurements[slot] == measurements[candidate.member] ? weight : -weight;
    }
    if (support > 0) {
      return measurements[candidate.member];
    }
  }
  return kNoMeasurement;
}

}  // namespace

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
  std::vector<Start> candidates;
  for (int age = 0; age <= kOldestAge && level + age < window_.size(); ++age) {
    const Level& later = window_[level + age];
    const Frame& frame = later.frame;
    const std::size_t first = age == 0 ? 0 : frame.first_new_track();
    for (std::uint32_t i = first; i < frame.size(); ++i) {
      const double already_there = age == 0 ? 1 : frame.new_track_ages[i - first][age - 1];
      existences.push_back(later.existences[i] * already_there);
      candidates.push_back({frame.labels[i], level + age, i});
    }
  }
  posterior.time = window_[level].time;
  posterior.cardinality = cardinality_of(existences, smoothed_undetected_mean(window_, level));
  for (const std::size_t k : selection_.of(existences, posterior.cardinality)) {
    // Only a forged checkpoint can have labels that do not rise from level to level.
    if (posterior.labels.empty() || posterior.labels.back() < candidates[k].label) {
      posterior.report(candidates[k].label, existences[k], kNoMeasurement);
      starts.push_back(candidates[k]);
    }
  }
}

void TrackSmoother::smooth_states(std::span<const Start> starts, std::span<Posterior> posteriors) {
  Paths paths = trace(starts, posteriors.size());
  for (std::size_t k = window_.size(); k-- > 0;) {
    if (k + 1 < window_.size()) {
      const double dt = window_[k + 1].passage.dt;
      window_[k].backward.apply(paths.requests[k], members_of(window_[k].frame), motion_, dt,
                                paths.states, executor_);
      run_backwards(paths.states, paths.unborn[k], dt);
    }
    if (k < posteriors.size()) {
      collect(starts, paths, k, posteriors[k]);
    }
  }
}

TrackSmoother::Paths TrackSmoother::trace(std::span<const Start> starts,
                                          std::size_t posteriors) const {
  Paths paths{GaussianSet(motion_.state_size())};
  paths.states.means.reserve(2 * starts.size());
  paths.states.covariances.reserve(2 * starts.size());
  paths.requests.resize(window_.size());
  paths.unborn.resize(window_.size());
  paths.measurements.resize(posteriors);
  Lineages lineages;
  std::vector<std::uint32_t> tracks;
  for (const auto& [label, first, first_track] : starts) {
    tracks.assign(1, first_track);
    for (std::size_t k = first;
         k + 1 < window_.size() && window_[k].successors[tracks.back()] != kNoTrack; ++k) {
      tracks.push_back(window_[k].successors[tracks.back()]);
    }
    const std::size_t last = tracks.size() - 1;
    const Frame& newest = window_[first + last].frame;
    lineages.begin(newest, tracks.back(), tracks.size());
    for (std::size_t step = last; step > 0; --step) {
      lineages.extend(step, window_[first + step].frame, window_[first + step - 1].frame,
                      tracks[step - 1]);
    }
    add_paths(lineages, first, tracks, paths);
  }
  return paths;
}

void TrackSmoother::add_paths(const Lineages& lineages, std::size_t first,
                              std::span<const std::uint32_t> tracks, Paths& paths) const {
  const std::size_t last = tracks.size() - 1;
  for (std::size_t way = 0; way < lineages.size(); ++way) {
    const std::size_t slot = paths.states.size();
    paths.states.resize(slot + 1);
    paths.states.copy(slot, members_of(window_[first + last].frame), lineages.member(way, last));
    paths.tracks.add(slot, lineages.weight(way));
    for (std::size_t k = first - std::min<std::size_t>(first, kOldestAge); k < first; ++k) {
      paths.unborn[k].push_back(slot);
    }
    for (std::size_t step = 0; step < last; ++step) {
      const double later = window_[first + step + 1].existences[tracks[step + 1]];
      paths.requests[first + step].push_back(
          {lineages.member(way, step), slot,
           later > 0 ? later / window_[first + step].existences[tracks[step]] : 0});
    }
    for (std::size_t k = 0; k < paths.measurements.size(); ++k) {
      const Frame& frame = window_[k].frame;
      const auto& measurements =
          frame.hypotheses.empty() ? frame.measurements : frame.hypotheses.measurements;
      paths.measurements[k].push_back(k >= first && k <= first + last
                                          ? measurements[lineages.member(way, k - first)]
                                          : kNoMeasurement);
    }
  }
  paths.tracks.end_mixture();
}

void TrackSmoother::collect(std::span<const Start> starts, const Paths& paths, std::size_t level,
                            Posterior& posterior) {
  posterior.states = GaussianSet(paths.states.state_size(), posterior.labels.size());
  for (std::size_t i = 0, start = 0; i < posterior.labels.size(); ++i) {
    while (starts[start].label != posterior.labels[i]) {
      ++start;
    }
    const std::span<const Share> track = paths.tracks[start];
    posterior.measurements[i] = agreed_measurement(track, paths.measurements[level]);
    if (track.size() == 1) {
      posterior.states.copy(i, paths.states, track.front().member);
    } else {
      posterior.states.set(i, central_estimate(paths.states, track));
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
