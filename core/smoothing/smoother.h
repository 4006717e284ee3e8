#pragma once

#include <algorithm>
#include <vector>

#include "covey/core/filters/frame.h"
#include "covey/core/models/model.h"

namespace covey {

/// The targets at one time.
struct Posterior {
  /// Lists a track. Its state is the caller's to add.
  void report(TrackLabel label, double existence, MeasurementIndex measurement) {
    labels.push_back(label);
    existences.push_back(existence);
    measurements.push_back(measurement);
  }

  Time time;
  /// The tracks worth reporting, by ascending label.
  std::vector<TrackLabel> labels;
  std::vector<double> existences;
  std::vector<MeasurementIndex> measurements;
  GaussianSet states;
  Cardinality cardinality;
};

/// The targets of a frame as the filter has them.
Posterior filtered_posterior(Time time, const Frame& frame, double report_threshold);

/// One scan in a smoother's window.
struct Stage {
  Time time;
  Passage passage;  ///< From the stage before.
  Frame frame;
};

/// A window of frames. One thread at a time may use it.
class Smoother {
 public:
  virtual ~Smoother() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;

  virtual void push(Stage stage) = 0;

  /// Removes the oldest frame, and returns it given all the others.
  virtual Posterior pop_smoothed() = 0;
};

/// The oldest stage's undetected targets that died unseen or are still unseen. The others have
/// become tracks, and are counted as such.
template <class Stages>
double smoothed_undetected_mean(const Stages& window) {
  double died = 0;
  double unseen = window.front().frame.undetected.mean;
  for (int age = 1; age <= kOldestAge && age < std::ssize(window); ++age) {
    died += unseen * (1 - window[age].passage.survival);
    unseen = window[age].frame.undetected.ages[age - 1];
  }
  return died + unseen;
}

}  // namespace covey
