#include "covey/core/smoothing/backward_pass.h"

#include <algorithm>
#include <numeric>

#include "covey/core/filtering/prediction.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/simd/backward_step.h"

namespace covey {
namespace {

// A path forks only where the new one is this likely, and the rest follow the likeliest parent.
constexpr double kLeastPathWeight = 0.01;
constexpr std::uint32_t kMostPaths = 100;

/// The one that most of the paths agree on, if they do.
template <class MeasurementOf>
MeasurementIndex agreed_measurement(std::span<const Share> paths, const MeasurementOf& of) {
  for (const Share& candidate : paths) {
    double support = 0;
    for (const auto& [slot, weight] : paths) {
      support += of(slot) == of(candidate.member) ? weight : -weight;
    }
    if (support > 0) {
      return of(candidate.member);
    }
  }
  return kNoMeasurement;
}

class BackwardPass {
 public:
  BackwardPass(std::span<const Level* const> levels, std::span<const TrackStart> starts,
               const Motion& motion)
      : levels_(levels), starts_(starts), motion_(motion), states_(motion.state_size()) {
    tracks_.reserve(starts.size());
    paths_.reserve(room_);
    requests_.reserve(room_);
    states_.resize(room_);
    for (const TrackStart& start : starts) {
      Track track{start.level, start.track};
      while (track.last + 1 < levels.size() &&
             levels[track.last]->successors[track.index] != kNoTrack) {
        track.index = levels[track.last++]->successors[track.index];
      }
      tracks_.push_back(track);
      first_end_ = std::min(first_end_, track.last);
    }
  }

  /// From the level after `k`, if there is one.
  void step_to(std::uint32_t k) {
    if (k + 1 < levels_.size()) {
      carry_back(k);
    }
    for (std::uint32_t t = 0; t < tracks_.size() && k >= first_end_; ++t) {
      if (tracks_[t].last == k) {
        begin_paths(t, levels_[k]->frame);
      }
    }
  }

  /// At the level `k` that it has stepped to.
  void report(std::uint32_t k, Estimates& posterior) {
    const std::size_t first = std::ranges::lower_bound(posterior.labels, starts_.front().label) -
                              posterior.labels.begin();
    const Posterior& frame = levels_[k]->frame;
    const std::vector<MeasurementIndex>& measurements =
        frame.hypotheses.empty() ? frame.measurements : frame.hypotheses.measurements;
    const auto measurement_of = [&](std::size_t slot) { return measurements[paths_[slot].member]; };
    Mixtures listed;
    listed.reserve(tracks_.size());
    for (std::size_t t = 0, i = first; t < tracks_.size() && i < posterior.labels.size(); ++t) {
      if (starts_[t].label != posterior.labels[i]) {
        continue;
      }
      for (std::uint32_t slot = tracks_[t].first_path; slot != kNoTrack; slot = paths_[slot].next) {
        listed.add({slot, paths_[slot].weight});
      }
      const std::span<const Share> paths = listed.open_row();
      if (paths.empty()) {  // Only in a forged checkpoint can a label leave and return.
        listed.add({blank_slot(), 1});
      } else if (k < starts_[t].level) {
        posterior.measurements[i] = earlier_measurement(starts_[t], k);
      } else {
        posterior.measurements[i] = paths.size() == 1 ? measurement_of(paths.front().member)
                                                      : agreed_measurement(paths, measurement_of);
      }
      listed.end_row();
      ++i;
    }
    std::vector<std::size_t> all(listed.size());
    std::iota(all.begin(), all.end(), 0);
    posterior.set_states(first, central_estimates(states_, listed, all));
  }

 private:
  struct Track {
    std::uint32_t last = 0;   ///< The newest level that has it.
    std::uint32_t index = 0;  ///< In the level that its paths have come to.
    std::uint32_t first_path = kNoTrack;
    std::uint32_t paths = 0;
    /// For the step being taken: the probability that it lived on, given that it existed.
    double survived = 0;
  };

  /// One way back through a track's hypotheses. Its state has the same slot.
  struct Path {
    std::uint32_t track = 0;
    std::uint32_t member = 0;
    std::uint32_t next = kNoTrack;  ///< Of the same track.
    double weight = 0;
  };

  /// It comes second in its track's list, unless it is the first.
  void add_path(std::uint32_t t, std::size_t member, double weight, const GaussianSet& source,
                std::size_t state) {
    const auto slot = static_cast<std::uint32_t>(paths_.size());
    Track& track = tracks_[t];
    paths_.push_back({t, static_cast<std::uint32_t>(member), kNoTrack, weight});
    std::uint32_t& link = track.paths++ == 0 ? track.first_path : paths_[track.first_path].next;
    paths_[slot].next = std::exchange(link, slot);
    if (slot == room_) {
      states_.resize(room_ *= 2);
    }
    with_state_size(states_.state_size(),
                    [&](auto size) { states_.copy<size>(slot, source, state); });
  }

  /// Until the next path is added.
  std::size_t blank_slot() {
    states_.resize(room_ = std::max(room_, paths_.size() + 1));
    states_.means[paths_.size()].setZero();
    states_.covariances[paths_.size()].setZero();
    return paths_.size();
  }

  void begin_paths(std::uint32_t t, const Posterior& frame) {
    const Share whole{tracks_[t].index, 1};
    for (const auto& [member, weight] :
         frame.hypotheses.empty() ? std::span(&whole, 1) : frame.hypotheses.tracks[whole.member]) {
      if (tracks_[t].paths == 0 || weight >= kLeastPathWeight) {
        add_path(t, member, weight, frame.states, member);
      }
    }
  }

  void carry_back(std::uint32_t k) {
    const Level& earlier = *levels_[k];
    const Level& later = *levels_[k + 1];
    for (std::size_t t = 0; t < tracks_.size(); ++t) {
      if (Track& track = tracks_[t]; starts_[t].level <= k && k < track.last) {
        const double existence = later.existences[track.index];
        track.index = later.predecessors[track.index];
        track.survived = existence > 0 ? existence / earlier.existences[track.index] : 0;
      }
    }
    requests_.clear();
    unborn_.clear();
    const auto count = static_cast<std::uint32_t>(paths_.size());
    for (std::uint32_t slot = 0; slot < count; ++slot) {
      if (const std::uint32_t first = starts_[paths_[slot].track].level; first <= k) {
        follow_parents(slot, later.frame, earlier.frame);
      } else if (first - k <= kOldestAge) {  // No posterior looks further ahead.
        unborn_.push_back(slot);
      }
    }
    smooth(earlier.frame.states, later.transition.dt);
    run_backwards(later.transition.dt);
  }

  void follow_parents(std::uint32_t slot, const Posterior& later, const Posterior& earlier) {
    const auto [t, member, next, weight] = paths_[slot];
    const Range own = earlier.members_of(tracks_[t].index);
    // The step is about to read it, and nothing else has lately.
    __builtin_prefetch(earlier.states.covariances[own.begin].data());
    __builtin_prefetch(earlier.states.covariances[own.begin].data() + 8);
    __builtin_prefetch(earlier.states.means[own.begin].data());
    // Only a forged checkpoint can have an old track whose parents are not its own.
    const auto checked = [&](std::size_t parent) -> std::uint32_t {
      return std::clamp(parent, own.begin, own.end - 1);
    };
    const std::span<const Share> parents = own.size() == 1 || later.hypotheses.empty()
                                               ? std::span<const Share>()
                                               : later.hypotheses.parents[member];
    paths_[slot].member = parents.empty() ? own.begin : checked(parents.front().member);
    requests_.push_back({paths_[slot].member, slot, tracks_[t].survived});
    for (std::size_t k = 1; k < parents.size() && weight * parents[k].weight >= kLeastPathWeight &&
                            tracks_[t].paths < kMostPaths;
         ++k) {
      const double part = weight * parents[k].weight;
      paths_[slot].weight -= part;
      requests_.push_back({checked(parents[k].member), static_cast<std::uint32_t>(paths_.size()),
                           tracks_[t].survived});
      add_path(t, requests_.back().member, part, states_, slot);
    }
  }

  void smooth(const GaussianSet& filtered, double dt) {
    if (requests_.empty()) {
      return;
    }
    const Matrix noise = motion_.noise(dt);
    simd::BackwardStep step{.requests = requests_,
                            .terms = motion_.state_size(),
                            .dt = dt,
                            .noise = noise.data(),
                            .filtered_means = filtered.means[0].data(),
                            .filtered_covariances = filtered.covariances[0].data(),
                            .smoothed_means = states_.means[0].data(),
                            .smoothed_covariances = states_.covariances[0].data()};
    if (motion_.is_constant_velocity()) {
      simd::take(step);
      return;
    }
    MatrixArray means(step.terms, 1, requests_.size());
    for (std::size_t k = 0; k < requests_.size(); ++k) {
      means.copy(k, filtered.means, requests_[k].member);
    }
    const Linearization linear = motion_.linearize(means.values({0, requests_.size()}), dt);
    step.predicted = linear.values[0].data();
    step.jacobians = linear.jacobians[0].data();
    simd::take(step);
  }

  /// Before its first level, a track's state is its motion run backwards.
  void run_backwards(double dt) {
    if (unborn_.empty()) {
      return;
    }
    GaussianSet moved(states_.state_size(), unborn_.size());
    for (std::size_t k = 0; k < unborn_.size(); ++k) {
      moved.copy(k, states_, unborn_[k]);
    }
    predict(moved, motion_, -dt, Executor());
    for (std::size_t k = 0; k < unborn_.size(); ++k) {
      states_.copy(unborn_[k], moved, k);
    }
  }

  [[nodiscard]] MeasurementIndex earlier_measurement(const TrackStart& start,
                                                     std::uint32_t k) const {
    const std::vector<EarlierDetection>& all = levels_[start.level]->frame.earlier_detections;
    const auto own = std::ranges::lower_bound(all, start.track, {}, &EarlierDetection::track);
    return own != all.end() && own->track == start.track && own->scans_ago == start.level - k
               ? own->measurement
               : kNoMeasurement;
  }

  std::span<const Level* const> levels_;
  std::span<const TrackStart> starts_;
  const Motion& motion_;
  std::vector<Track> tracks_;
  std::uint32_t first_end_ = kNoTrack;  ///< The least `last` of those.
  std::vector<Path> paths_;
  GaussianSet states_;
  std::size_t room_ = 2 * starts_.size();  ///< In `states_`.
  // For one step:
  std::vector<simd::BackwardStep::Request> requests_;
  std::vector<std::uint32_t> unborn_;
};

}  // namespace

void smooth_backwards(std::span<const Level* const> levels, std::span<const TrackStart> starts,
                      const Motion& motion, std::span<Estimates> posteriors) {
  BackwardPass pass(levels, starts, motion);
  for (auto k = static_cast<std::uint32_t>(levels.size()); k-- > 0;) {
    pass.step_to(k);
    if (k < posteriors.size()) {
      pass.report(k, posteriors[k]);
    }
  }
}

}  // namespace covey
