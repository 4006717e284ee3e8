#pragma once

#include <deque>
#include <vector>

#include "covey/core/smoothing/backward_pass.h"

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
  TrackSmoother(const Motion& motion, const Selection& selection, const Executor& executor)
      : motion_(motion), selection_(selection), executor_(executor) {}

  [[nodiscard]] std::size_t size() const override { return window_.size(); }
  void push(Stage stage) override;
  [[nodiscard]] const Stage& stage(std::size_t k) const override { return window_[k]; }
  std::vector<Estimates> smooth_oldest(std::size_t count, bool wants_states) override;
  void pop() override { window_.pop_front(); }
  void archive(Archive& archive) override;

 private:
  void link(Level& earlier, Level& later) const;
  void smooth_existences();
  /// Lists the tracks of `level` in `posterior`, and adds them to `starts`.
  void select_tracks(std::size_t level, Estimates& posterior, Buffer<TrackStart>& starts) const;
  /// `starts` must have each label once, and ascend by it.
  void smooth_states(std::span<const TrackStart> starts, std::span<Estimates> posteriors) const;

  const Motion& motion_;
  Selection selection_;
  const Executor& executor_;
  std::deque<Level> window_;
};

}  // namespace covey
