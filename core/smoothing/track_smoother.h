#pragma once

#include <deque>
#include <vector>

#include "covey/core/smoothing/backward_steps.h"
#include "covey/core/smoothing/lineages.h"
#include "covey/core/smoothing/smoother.h"

namespace covey {

/// Fixed-lag smoothing of each track's existence and state, from any filter's frames.
///
/// With survival probability p, a track whose filtered existence is r and whose smoothed existence
/// one scan later is r' existed with probability
///
///     r' + (1 - r') r (1 - p) / (1 - r p),
///
/// since it either lived on or died in between. So a track ends when its target did, not when the
/// filter gave up on it. Before its first detection a track was one of the undetected targets, as
/// far back as its AgeProfile says, and its state there is the motion run backwards.
///
/// A track with hypotheses is smoothed along each likely path through them, back from the newest
/// scan. So the later scans also decide which measurements were its own.
class TrackSmoother final : public Smoother {
 public:
  TrackSmoother(const Motion& motion, const Selection& selection, const Executor& executor)
      : motion_(motion), selection_(selection), executor_(executor) {}

  [[nodiscard]] std::size_t size() const override { return window_.size(); }
  void push(Stage stage) override;
  [[nodiscard]] const Stage& stage(std::size_t k) const override { return window_[k]; }
  std::vector<Posterior> smooth_oldest(std::size_t count) override;
  void pop() override { window_.pop_front(); }
  void archive(Archive& archive) override;

 private:
  static constexpr std::uint32_t kNoTrack = -1;

  /// A stage, and what follows from it and the next.
  struct Level : Stage {
    std::vector<std::uint32_t> successors;  ///< Each track's index in the next level.
    std::vector<double> existences;         ///< Smoothed.
    BackwardSteps backward;
  };

  /// A reported track at the first level from which its states are needed.
  struct Start {
    TrackLabel label{};
    std::size_t level = 0;
    std::uint32_t track = 0;
  };

  /// What is to be done at each level for the paths of some tracks, of which each has a slot.
  struct Paths {
    GaussianSet states;
    /// Of each track: its paths.
    Mixtures tracks;
    // By level:
    std::vector<std::vector<BackwardSteps::Request>> requests;
    /// Those that have yet to start. No posterior looks further ahead for them.
    std::vector<std::vector<std::size_t>> unborn;
    /// By level that gets a posterior, and then by slot.
    std::vector<std::vector<MeasurementIndex>> measurements;
  };

  void smooth_existences();
  /// Lists the tracks of `level` in `posterior`, and adds them to `starts`.
  void select_tracks(std::size_t level, Posterior& posterior, std::vector<Start>& starts) const;
  /// `starts` must have each label once, and ascend by it.
  void smooth_states(std::span<const Start> starts, std::span<Posterior> posteriors);
  [[nodiscard]] Paths trace(std::span<const Start> starts, std::size_t posteriors) const;
  /// For a track that is `tracks` in the levels from `first` on.
  void add_paths(const Lineages& lineages, std::size_t first, std::span<const std::uint32_t> tracks,
                 Paths& paths) const;
  static void collect(std::span<const Start> starts, const Paths& paths, std::size_t level,
                      Posterior& posterior);
  void run_backwards(GaussianSet& states, std::span<const std::size_t> slots, double dt) const;

  const Motion& motion_;
  Selection selection_;
  const Executor& executor_;
  std::deque<Level> window_;
};

}  // namespace covey
