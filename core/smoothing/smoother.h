#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "covey/core/filtering/posterior.h"
#include "covey/core/format/archive.h"
#include "covey/core/models/model.h"
#include "covey/core/reporting/selection.h"

namespace covey {

/// The targets at one time.
struct Estimates {
  /// Lists a track. Its state is the caller's to add.
  void report(TrackLabel label, double existence, MeasurementIndex measurement) {
    labels.push_back(label);
    existences.push_back(existence);
    measurements.push_back(measurement);
  }

  /// Once all tracks are listed.
  void make_room(int state_size);
  /// Gives `block` to the tracks from `first` on. Several threads may each set their own.
  void set_states(std::size_t first, GaussianSet block);

  Time time;
  /// The tracks worth reporting, by ascending label.
  std::vector<TrackLabel> labels;
  std::vector<double> existences;
  std::vector<MeasurementIndex> measurements;
  /// As in a TargetSet.
  std::vector<double> states;
  std::vector<double> covariances;
  Cardinality cardinality;
};

/// The targets of a frame as the filter has them.
Estimates filtered_posterior(Time time, const Posterior& frame, const Selection& selection,
                             const Executor& executor);

/// One scan in a smoother's window.
struct Stage {
  /// Saves or loads what smoothers read of it. The oldest stage has none `before` it.
  void archive(Archive& archive, const Motion& motion, const Stage* before);

  /// What even an empty one takes in a checkpoint.
  static constexpr std::size_t kLeastStoredBytes = 96;

  Time time;
  Transition transition;  ///< From the stage before.
  Posterior frame;
  std::vector<std::string> tags;  ///< Of the scan.
};

/// A window of frames. One thread at a time may use it.
class Smoother {
 public:
  virtual ~Smoother() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;

  virtual void push(Stage stage) = 0;

  /// The oldest is 0.
  [[nodiscard]] virtual const Stage& stage(std::size_t k) const = 0;

  /// The `count` oldest frames, given all of them. Unless it `wants_states`, only the labels need
  /// be right.
  virtual std::vector<Estimates> smooth_oldest(std::size_t count, bool wants_states) = 0;

  /// Removes the oldest.
  virtual void pop() = 0;

  /// Saves or loads the window, without anything that was derived from it.
  virtual void archive(Archive& archive) = 0;

  /// The parents of the next frame's particle terms must be indices below this.
  [[nodiscard]] virtual std::size_t possible_parents() const { return kAnyParent; }

 protected:
  static constexpr std::size_t kAnyParent = std::numeric_limits<std::size_t>::max();
};

/// The undetected targets of stage `k` that died unseen or are still unseen. The others have become
/// tracks, and are counted as such.
template <class Stages>
double smoothed_undetected_mean(const Stages& window, std::size_t k) {
  double died = 0;
  double unseen = window[k].frame.undetected.mean;
  for (int age = 1; age <= kOldestAge && k + age < window.size(); ++age) {
    died += unseen * (1 - window[k + age].transition.survival);
    unseen = window[k + age].frame.undetected.ages[age - 1];
  }
  return died + unseen;
}

}  // namespace covey
