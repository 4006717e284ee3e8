#include "covey/core/smoothing/backward_pass.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "covey/core/filtering/prediction.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/smoothing/backward_step_batch.h"

namespace covey {
namespace {

constexpr std::uint32_t kNoPath = -1;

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

/// All tracks go back by one node at a time, so that their steps fill the lanes of a vector.
class BackwardPass {
 public:
  BackwardPass(const Window& window, int horizon, const Motion& motion,
               std::span<const Sample> samples, std::span<const std::uint32_t> order)
      : window_(window),
        motion_(motion),
        samples_(samples),
        order_(order),
        steps_(motion),
        room_(2 * std::min<std::size_t>(order.size(), 256)),
        states_(motion.state_size(), room_) {
    paths_.reserve(room_);
    for (std::uint32_t begin = 0, end = 0; begin < order.size(); begin = end) {
      while (end < order.size() && sample_at(end).label == sample_at(begin).label) {
        ++end;
      }
      if (const std::uint32_t first = begin + (window.scan_of(sample_at(begin).node) < 0 ? 1 : 0);
          first < end) {
        tracks_.push_back({first, end, sample_at(end - 1).node});
      }
    }
    find_newest_nodes(horizon);
    std::ranges::for_each(tracks_, [&](Track& track) { begin_paths(track); });
  }

  void run(Estimates& store) {
    for (report(store); !tracks_.empty(); report(store)) {
      std::ranges::for_each(tracks_, [&](Track& track) { step_back(track); });
      steps_.take(states_);
    }
  }

 private:
  struct Track {
    /// Its samples that are still to come, as places in `order_`.
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    /// Where its paths have come to. The scan is before the node's once they have passed its first.
    Node node;
    int scan = 0;
    std::uint32_t first_path = kNoPath;
    std::uint32_t paths = 0;
  };

  /// One way back through a track's hypotheses. Its state has the same slot.
  struct Path {
    std::uint32_t member = 0;
    std::uint32_t next = kNoPath;  ///< Of the same track.
    double weight = 0;
  };

  [[nodiscard]] const Sample& sample_at(std::uint32_t place) const {
    return samples_[order_[place]];
  }

  // A step of each track in turn, so that the processor can overlap their reads.
  void find_newest_nodes(int horizon) {
    for (bool has_moved = true; std::exchange(has_moved, false);) {
      for (Track& track : tracks_) {
        if (const Node next = window_.next(track.node, horizon); next.exists()) {
          track.node = next;
          has_moved = true;
        }
      }
    }
  }

  /// It comes second in its track's list, unless it is the first.
  std::uint32_t add_path(Track& track, std::size_t member, double weight, const GaussianSet& source,
                         std::size_t state) {
    const auto slot = static_cast<std::uint32_t>(paths_.size());
    paths_.push_back({static_cast<std::uint32_t>(member), kNoPath, weight});
    std::uint32_t& link = track.paths++ == 0 ? track.first_path : paths_[track.first_path].next;
    paths_[slot].next = std::exchange(link, slot);
    if (slot == room_) {
      states_.resize(room_ *= 2);
    }
    with_state_size(states_.state_size(),
                    [&](auto size) { states_.copy<size>(slot, source, state); });
    return slot;
  }

  void begin_paths(Track& track) {
    const TrackPosteriors& block = window_.block_of(track.node);
    const Share whole{track.node.index, 1};
    track.scan = window_.scan_of(track.node);
    for (const auto& [member, weight] :
         block.hypotheses.empty() ? std::span(&whole, 1) : block.hypotheses.tracks[whole.member]) {
      if (track.paths == 0 || weight >= options_.least_path_weight) {
        add_path(track, member, weight, block.states, member);
      }
    }
  }

  void step_back(Track& track) {
    const Window::Link& link = window_.link(track.node);
    if (!link.previous.exists() || sample_at(track.end - 1).node == track.node ||
        track.scan != window_.scan_of(track.node)) {
      run_backwards(track);
      return;
    }
    const Move move{
        window_.block_of(track.node), window_.block_of(link.previous), link.previous.index,
        window_.seconds(link.previous, track.scan),
        link.existence > 0 ? link.existence / window_.link(link.previous).existence : 0};
    if (track.paths == 1) {
      follow_parents(track, track.first_path, move);
    } else {  // Oldest first, and not those that fork now.
      slots_.clear();
      for (std::uint32_t slot = track.first_path; slot != kNoPath; slot = paths_[slot].next) {
        slots_.push_back(slot);
      }
      std::reverse(slots_.begin() + 1, slots_.end());
      std::ranges::for_each(slots_, [&](std::uint32_t slot) { follow_parents(track, slot, move); });
    }
    track.node = link.previous;
    track.scan = window_.scan_of(track.node);
  }

  /// From a node to the one before.
  struct Move {
    const TrackPosteriors& later;
    const TrackPosteriors& earlier;
    std::size_t track = 0;  ///< In `earlier`.
    double dt = 0;
    /// The probability that the target lived on, given that it existed.
    double survived = 0;
  };

  void follow_parents(Track& track, std::uint32_t slot, const Move& move) {
    const auto [member, next, weight] = paths_[slot];
    const Range own = move.earlier.members_of(move.track);
    // Only a forged checkpoint can name a parent that there is not.
    const auto member_of = [&](const Share& parent) {
      return own.begin + std::min(parent.member, own.size() - 1);
    };
    const std::span<const Share> parents = own.size() == 1 || move.later.hypotheses.empty()
                                               ? std::span<const Share>()
                                               : move.later.hypotheses.parents[member];
    paths_[slot].member = parents.empty() ? own.begin : member_of(parents.front());
    steps_.add(move.earlier.states, paths_[slot].member, slot, move.dt, move.survived);
    for (std::size_t k = 1;
         k < parents.size() && weight * parents[k].weight >= options_.least_path_weight &&
         track.paths < options_.most_paths;
         ++k) {
      const double part = weight * parents[k].weight;
      paths_[slot].weight -= part;
      steps_.add(move.earlier.states, member_of(parents[k]),
                 add_path(track, member_of(parents[k]), part, states_, slot), move.dt,
                 move.survived);
    }
  }

  /// Before its first node, a track's state is its motion run backwards.
  void run_backwards(Track& track) {
    const double dt = window_.scans()[track.scan--].transition.dt;
    for (std::uint32_t slot = track.first_path; slot != kNoPath; slot = paths_[slot].next) {
      predict(states_, {slot, slot + 1}, motion_, -dt);
    }
  }

  /// Stores the samples that the tracks have come to, and drops the tracks that have no more.
  void report(Estimates& store) {
    listed_.clear();
    places_.clear();
    for (Track& track : tracks_) {
      while (track.end > track.begin && sample_at(track.end - 1).scan >= track.scan) {
        for (std::uint32_t slot = track.first_path; slot != kNoPath; slot = paths_[slot].next) {
          listed_.add({slot, paths_[slot].weight});
        }
        store.measurements[places_.emplace_back(order_[--track.end])] =
            measurement_of(track, listed_.open_row());
        listed_.end_row();
      }
    }
    if (!places_.empty()) {
      std::vector<std::size_t> all(places_.size());
      std::iota(all.begin(), all.end(), 0);
      store.set_states(places_, central_estimates(states_, listed_, all));
      std::erase_if(tracks_, [](const Track& track) { return track.begin == track.end; });
    }
  }

  [[nodiscard]] MeasurementIndex measurement_of(const Track& track,
                                                std::span<const Share> paths) const {
    if (const int first_scan = window_.scan_of(track.node); track.scan < first_scan) {
      const PastScan& first = window_.scans()[first_scan];
      const std::size_t place = track.node.index - first.begin;
      const auto own =
          std::ranges::lower_bound(first.earlier_detections, place, {}, &EarlierDetection::track);
      return own != first.earlier_detections.end() && own->track == place &&
                     std::cmp_equal(own->scans_ago, first_scan - track.scan)
                 ? own->measurement
                 : kNoMeasurement;
    }
    const TrackPosteriors& block = window_.block_of(track.node);
    const std::vector<MeasurementIndex>& measurements =
        block.hypotheses.empty() ? block.measurements : block.hypotheses.measurements;
    const auto of_path = [&](std::size_t slot) { return measurements[paths_[slot].member]; };
    return paths.size() == 1 ? of_path(paths.front().member) : agreed_measurement(paths, of_path);
  }

  const TrackSmootherOptions options_;
  const Window& window_;
  const Motion& motion_;
  std::span<const Sample> samples_;
  std::span<const std::uint32_t> order_;
  BackwardStepBatch steps_;
  std::vector<Track> tracks_;
  std::vector<Path> paths_;
  std::size_t room_;  ///< In `states_`.
  GaussianSet states_;
  // For one step:
  std::vector<std::uint32_t> slots_;
  Mixtures listed_;
  std::vector<std::uint32_t> places_;
};

}  // namespace

void smooth_backwards(const Window& window, int horizon, const Motion& motion,
                      std::span<const Sample> samples, std::span<const std::uint32_t> order,
                      Estimates& store) {
  BackwardPass(window, horizon, motion, samples, order).run(store);
}

}  // namespace covey
