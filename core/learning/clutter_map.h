#pragma once

#include <span>
#include <vector>

#include "covey/core/filtering/label_map.h"
#include "covey/core/learning/density_grid.h"
#include "covey/core/learning/sensor_record.h"

namespace covey {

/// Where one sensor's false alarms fall. They are the sum of three parts: an even spread; patches
/// such as rain, which are broad and pass quickly; and spots such as a buoy, which are as small as
/// the noise and stay. Expectation-maximisation shares out the first two, so that even clutter
/// stays even.
class ClutterMap {
 public:
  struct State {
    DensityGrid patches;
    DensityGrid spots;
    RunningRatio even_share;
    RunningRatio pace;  ///< Seconds per look.
    /// Per look: the false alarms that were on no spot, and the detections of moving targets.
    RunningRatio fleeting;
    RunningRatio movers;
  };

  /// The sensor must have a range. A grid of `state` starts anew unless it has the right spacing.
  ClutterMap(const Pipeline& pipeline, const SensorOptions& sensor, State& state);

  /// What the map holds at each measurement of a scan. A large map is slow to read, so it is read
  /// once for both weighing and learning.
  struct Reading {
    std::vector<Vector2> positions;
    /// The intensity if all false alarms were spread evenly.
    std::vector<double> even;
    std::vector<double> on_patches;
    std::vector<double> on_spots;
  };

  /// `batch` must still have the even spread.
  [[nodiscard]] Reading read(const MeasurementBatch& batch) const;

  [[nodiscard]] std::vector<double> intensities(const MeasurementBatch& batch,
                                                const Reading& reading) const;

  /// For every scan of any sensor. `looks` are this one's.
  void pass(double seconds, double looks) { pace_.add(seconds, looks, 20); }

  /// Counts a scan. `claimed` says of each measurement how likely it came from any track, and
  /// `claimed_by_movers` from one that has ever moved.
  void learn(const MeasurementBatch& batch, double looks, const Reading& reading,
             std::span<const double> claimed, std::span<const double> claimed_by_movers);

  /// For a place where a target has made itself known. What stood there was no clutter after all.
  void clear_spot(const Vector2& position);

 private:
  [[nodiscard]] double even_share() const;
  /// Whether something that has never moved is likelier clutter than a target at rest.
  [[nodiscard]] bool expects_spots() const;
  /// That of a spot at a measurement, where the other two parts have the intensity `smooth`.
  [[nodiscard]] double spot_intensity(const MeasurementBatch& batch, MeasurementIndex j,
                                      double count, double smooth) const;
  [[nodiscard]] double patch_intensity(const MeasurementBatch& batch, MeasurementIndex j,
                                       double count) const;

  DensityGrid& patches_;
  DensityGrid& spots_;
  double crossing_seconds_;  ///< That a target takes to cross a spot.
  RunningRatio& even_share_;
  RunningRatio& pace_;
  RunningRatio& fleeting_;
  RunningRatio& movers_;
  // As the pipeline gives them:
  double clutter_rate_;
  double initial_count_;
};

/// Whether measurement `j` proves a target, because it is a report or has a name.
bool proves_a_target(const Step& step, MeasurementIndex j);

/// Remembers which tracks have gone anywhere, or were proved to be targets. Their measurements
/// never make a spot, so a target that stops keeps its track.
struct Movers {
  struct Journey {
    Vector2 start = Vector2::Zero();
    bool has_moved = false;
  };

  /// Of each measurement: how likely it came from one.
  std::vector<double> claims(const Step& step, const Posterior& posterior);

  LabelMap<Journey> journeys;
};

}  // namespace covey
