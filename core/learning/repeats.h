#pragma once

#include <cstdint>
#include <vector>

#include "covey/core/learning/sensor_record.h"

namespace covey {

struct RepeatOptions {
  /// The squared distance, in deviations, within which two frames' bearings may be of one thing.
  double same_thing = 9;
  /// Nearer ones say no more. Equal bearings would otherwise outweigh all the rest.
  double closest = 1e-4;
  /// In bearings: how long the past counts, and the weight of the prior that nothing repeats.
  double memory = 300;
  double prior_weight = 3;
  /// A frame counts at least this often, in seconds. In that time boats and people move enough for
  /// a detector to see them anew.
  double longest_pause = 3;
  /// Of one frame. They bound the cost.
  std::size_t most_bearings = 64;
};

/// How far a sensor of bearings repeats itself. A camera's detector finds the same things in frame
/// after frame, with the same errors, and misses the same others. Taken as independent, its frames
/// would prove a target behind every moored boat, and outvote a radar.
///
/// Independent errors make a bearing jitter by its noise from frame to frame. If the jitter's
/// variance is only 1 / n of that, then n frames say about as much as one, and only one of them
/// counts. This is our own.
struct Repeats {
  /// Whether it is learnt for that sensor of a resolved `pipeline`.
  static bool are_learnt(const Pipeline& pipeline, const SensorOptions& sensor);

  /// n, which is at least 1.
  [[nodiscard]] double frames_alike() const;
  /// Whether the sensor's next frame counts.
  [[nodiscard]] bool is_due() const;

  /// For each of its frames, whether that has `counted` or not.
  void observe(const MeasurementBatch& batch, bool counted);

  /// Of the last frame that had any.
  std::vector<double> bearings;
  /// The logarithm of the jitter's variance, over that of independent errors.
  RunningRatio jitter;
  // Since a frame last counted:
  std::uint32_t frames = 0;
  double seconds = 0;
};

}  // namespace covey
