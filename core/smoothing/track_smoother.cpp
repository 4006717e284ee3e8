#include "covey/core/smoothing/track_smoother.h"

#include <algorithm>
#include <utility>

#include "covey/core/reporting/cardinality.h"

namespace covey {

void TrackSmoother::push(Stage stage) {
  window_.push_back({std::move(stage)});
}

std::vector<Estimates> TrackSmoother::smooth_oldest(std::size_t count, bool wants_states) {
  smooth_existences();
  std::vector<Estimates> posteriors(count);
  Buffer<TrackStart> starts;
  for (std::size_t level = 0; level < count; ++level) {
    const auto known = std::ssize(starts);
    select_tracks(level, posteriors[level], starts);
    if (known > 0) {
      std::ranges::inplace_merge(starts, starts.begin() + known, {}, &TrackStart::label);
      starts.erase(std::ranges::unique(starts, {}, &TrackStart::label).begin(), starts.end());
    }
  }
  if (wants_states) {
    smooth_states(starts, posteriors);
  }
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

void TrackSmoother::link(Level& earlier, Level& later) const {
  const Posterior& before = earlier.frame;
  const std::vector<TrackLabel>& labels = later.frame.labels;
  earlier.successors.resize(before.size());
  earlier.if_gone.resize(before.size());
  later.predecessors.resize(labels.size());
  for_each_block(executor_, before.size(), kLightBlock, [&](Range range) {
    std::size_t next =
        std::ranges::lower_bound(labels, before.labels[range.begin]) - labels.begin();
    for (std::size_t i = range.begin; i < range.end; ++i) {
      while (next < labels.size() && labels[next] < before.labels[i]) {
        ++next;
      }
      earlier.successors[i] = kNoTrack;
      if (next < labels.size() && labels[next] == before.labels[i]) {
        later.predecessors[next] = i;
        earlier.successors[i] = next++;
      }
      const double dies = before.existences[i] * (1 - later.transition.survival);
      // The brackets matter: a short step's `dies` would be lost beside 1.
      earlier.if_gone[i] = dies > 0 ? dies / (dies + (1 - before.existences[i])) : 0;
    }
  });
}

void TrackSmoother::smooth_existences() {
  const std::vector<double>& newest = window_.back().frame.existences;
  window_.back().existences.assign(newest.begin(), newest.end());
  for (std::size_t k = window_.size() - 1; k-- > 0;) {
    Level& level = window_[k];
    Level& next = window_[k + 1];
    if (level.successors.empty()) {
      link(level, next);
    }
    level.existences.resize(level.frame.size());
    for_each_block(executor_, level.frame.size(), 8 * kLightBlock, [&](Range range) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        const double later =
            level.successors[i] == kNoTrack ? 0 : next.existences[level.successors[i]];
        level.existences[i] = later + (1 - later) * level.if_gone[i];
      }
    });
  }
}

void TrackSmoother::select_tracks(std::size_t level, Estimates& posterior,
                                  Buffer<TrackStart>& starts) const {
  // The level's own tracks, and then those that began later but may have been there already.
  const Level& own = window_[level];
  std::vector<double> existences(own.existences.begin(), own.existences.end());
  std::vector<TrackStart> latecomers;
  for (std::uint32_t k = level + 1; k <= level + kOldestAge && k < window_.size(); ++k) {
    const Level& later = window_[k];
    const std::size_t first = later.frame.first_new_track();
    for (std::uint32_t i = first; i < later.frame.size(); ++i) {
      const double already_there =
          later.frame.new_track_ages[i - first][static_cast<int>(k - level) - 1];
      existences.push_back(later.existences[i] * already_there);
      latecomers.push_back({later.frame.labels[i], k, i});
    }
  }
  posterior.time = own.time;
  posterior.cardinality = cardinality_of(existences, smoothed_undetected_mean(window_, level));
  const Buffer<std::size_t> chosen = selection_.of(existences, posterior.cardinality);
  starts.reserve(starts.size() + chosen.size());
  posterior.labels.reserve(chosen.size());
  posterior.existences.reserve(chosen.size());
  for (const std::size_t i : chosen) {
    const TrackStart start =
        i < own.frame.size() ? TrackStart{own.frame.labels[i], static_cast<std::uint32_t>(level),
                                          static_cast<std::uint32_t>(i)}
                             : latecomers[i - own.frame.size()];
    // Only a forged checkpoint can have labels that do not rise from level to level.
    if (posterior.labels.empty() || posterior.labels.back() < start.label) {
      posterior.labels.push_back(start.label);
      posterior.existences.push_back(existences[i]);
      starts.push_back(start);
    }
  }
  posterior.measurements.assign(posterior.labels.size(), kNoMeasurement);
}

void TrackSmoother::smooth_states(std::span<const TrackStart> starts,
                                  std::span<Estimates> posteriors) const {
  constexpr std::size_t kTracksPerBlock = 128;
  std::vector<const Level*> levels;
  levels.reserve(window_.size());
  for (const Level& level : window_) {
    levels.push_back(&level);
  }
  for (Estimates& posterior : posteriors) {
    posterior.make_room(motion_.state_size());
  }
  for_each_block(executor_, starts.size(), kTracksPerBlock, [&](Range range) {
    smooth_backwards(levels, starts.subspan(range.begin, range.size()), motion_, posteriors);
  });
}

}  // namespace covey
