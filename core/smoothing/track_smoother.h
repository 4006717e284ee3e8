#pragma once

#include <deque>
#include <vector>

#include "covey/core/smoothing/backward_steps.h"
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
class TrackSmoother final : public Smoother {
 public:
  TrackSmoother(const Motion& motion, double report_threshold, const Executor& executor)
      : motion_(motion), report_threshold_(report_threshold), executor_(executor) {}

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

  void smooth_existences();
  /// Lists the tracks of `level` in `posterior`, and adds them to `starts`.
  void select_tracks(std::size_t level, Posterior& posterior, std::vector<Start>& starts) const;
  /// `starts` must have each label once, and ascend by it.
  void smooth_states(std::span<const Start> starts, std::span<Posterior> posteriors);
  void run_backwards(GaussianSet& states, std::span<const std::size_t> slots, double dt) const;

  const Motion& motion_;
  double report_threshold_;
  const Executor& executor_;
  std::deque<Level> window_;
};

}  // namespace covey
