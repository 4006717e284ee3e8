#pragma once

#include <optional>
#include <vector>

#include "covey/core/filtering/step.h"
#include "covey/core/format/archive.h"

namespace covey {

/// Where one sensor put a target.
struct SensorFix {
  std::size_t sensor = 0;
  PositionGaussian place;
  Vector2 site;
  /// What had been taken off.
  Bias bias;
};

/// Two fixes of one target by different sensors. The earlier is moved on to the time of the later.
struct Handover {
  SensorFix earlier;
  SensorFix later;
  /// Where the track expected it.
  Vector2 expected;
};

/// What the witnesses say of one scan.
struct Testimony {
  /// One for each that was detected. Its terms are independent, and of variance 1 if the model
  /// holds.
  struct Innovation {
    /// The mean of its squared terms.
    double power = 0;
    /// The mean product of its terms with those of the one before, if that was this sensor's too.
    std::optional<double> persistence;
  };

  std::vector<Innovation> innovations;
  /// For each sensor: the looks that it had at those targets since their detections before. Only
  /// now is it certain that they were still there to be seen.
  std::vector<double> looks;
  std::vector<Handover> handovers;
};

/// A changing sample of a filter's surest tracks, held against each scan. It needs only frames, so
/// it works for any filter, and costs the same for any number of targets.
class InnovationMonitor {
 public:
  InnovationMonitor(int state_size, std::size_t sensors) : sensors_(sensors), states_(state_size) {}

  /// `sensor` is the place in the pipeline of the step's, from which `bias` was taken off.
  Testimony hear(const Step& step, std::size_t sensor, const Bias& bias, const Posterior& frame);

  void archive(Archive& archive);

 private:
  struct Witness {
    TrackLabel label{};
    /// It retires after some detections, or after many scans without one.
    std::uint32_t detections = 0;
    std::uint32_t idle_scans = 0;
    std::vector<double> looks;
    // Of its last detection:
    double seconds_since = 0;
    SensorFix fix;
    Fixed<kMaxMeasurementSize> innovation = Fixed<kMaxMeasurementSize>::Zero();
  };

  static void testify(const Step& step, const Gaussian& predicted, MeasurementIndex j,
                      const SensorFix& fix, Witness& witness, Testimony& testimony);
  void recruit(const Step& step, std::size_t sensor, const Bias& bias, const Posterior& frame,
               std::vector<std::size_t>& tracks);

  std::size_t sensors_;
  std::vector<Witness> witnesses_;
  GaussianSet states_;
  TrackLabel last_recruited_{};
};

}  // namespace covey
