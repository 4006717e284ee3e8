#pragma once

#include <cstdint>
#include <vector>

#include "covey/core/filtering/posterior.h"
#include "covey/core/filtering/step.h"

namespace covey {

struct RegistrationOptions {
  /// The prior deviation of a clock, in seconds. One that is further off needs a `time_offset`.
  double likely_time_offset = 1;
  /// That of a bearing's bias, in deviations of its noise, as for the sensors that have a range.
  double likely_bearing_bias = 4;
  /// Of the prior variance, per second. It follows a free-running clock to a few hundredths.
  double drift = 1e-5;
  /// So many tracks are followed, each for so many detections, so that all come to be heard.
  std::size_t most_tracks = 16;
  std::uint32_t most_detections = 200;
  double least_existence = 0.99;
  /// The squared distance per term, in deviations, past which a track has manoeuvred or was given
  /// another's measurement.
  double outlier = 9;
  /// The effect of a clock rests on the track's velocity. Its square must be so many times what the
  /// error of that would make of it, or the error would pass for an offset.
  double least_effect = 4;
};

/// Learns what no comparison of two positions shows: how far each sensor's clock is ahead of the
/// first's, and the bias of each sensor that has only bearings.
///
/// A track is drawn towards the sensor that sees it best, which hides that sensor's error. So this
/// filters some of the surest tracks again, each as a linear function of those errors b:
///
///     x = m + V b + noise
///
/// An innovation is then (H V + C) (b - its estimate) + noise, where C is the effect of b on the
/// measurement itself. That is the two-stage filter of Friedland, "Treatment of bias in recursive
/// filtering" (1969).
class SensorRegistration {
 public:
  /// Of each sensor: its time offset, and its bearing's bias.
  static constexpr int kTerms = 2;

  struct Track {
    TrackLabel label{};
    Time time;
    std::uint32_t detections = 0;
    /// m, and the noise around it.
    Gaussian state;
    /// V.
    Eigen::MatrixXd sensitivity;
  };

  struct State {
    Eigen::VectorXd mean;
    Eigen::MatrixXd covariance;
    std::vector<Track> tracks;
    TrackLabel last_recruited{};
  };

  /// Whether a resolved `pipeline` has anything for it to learn.
  static bool is_wanted(const Pipeline& pipeline);

  /// `state` starts anew unless it is of so many sensors.
  SensorRegistration(const Pipeline& pipeline, State& state);

  /// Of the sensor at that place in the pipeline.
  [[nodiscard]] double time_offset(std::size_t sensor) const;
  /// Adds all that it knows of that sensor.
  void correct(std::size_t sensor, Corrections& corrections) const;

  /// The step's batch must have had those corrections.
  void learn(const Step& step, std::size_t sensor, const Posterior& posterior);

 private:
  /// Returns false for an outlier. The batch has had the errors `applied` taken off.
  bool follow(const Step& step, std::size_t sensor, MeasurementIndex j,
              const Eigen::VectorXd& applied, Track& track);
  void recruit(const Step& step, const Posterior& posterior);

  RegistrationOptions options_;
  Eigen::VectorXd prior_variances_;
  State& state_;
};

}  // namespace covey
