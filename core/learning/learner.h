#pragma once

#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "covey/core/learning/bias_estimator.h"
#include "covey/core/learning/clutter_map.h"
#include "covey/core/learning/noise_learner.h"
#include "covey/core/learning/registration.h"
#include "covey/core/learning/repeats.h"
#include "covey/core/learning/score_calibration.h"

namespace covey {

/// All that a tracker has learnt, as plain data.
struct LearningState {
  struct OfSensor {
    SensorRecord record;
    std::optional<ClutterMap::State> map;
    ScoreCalibration scores;
    std::optional<Repeats> repeats;
  };

  std::map<std::string, OfSensor> sensors;
  /// It says what each place in the list of sensors meant to the monitor.
  std::string roll;
  InnovationMonitor::State monitor;
  std::optional<Movers> movers;
  /// It says where the sensors stood for the biases. Empty if none are learnt.
  std::string poses;
  BiasEstimator::State biases;
  /// The same for the registration, with the clocks as they were given.
  std::string settings;
  SensorRegistration::State registration;
  /// The same for the noises, as they were given.
  std::string given_noises;
  NoiseLearner::State noises;
};

/// The factor on the deviations of the pipeline's motion that `state` has learnt, or starts with.
/// It drops what was learnt of other noises.
double learnt_motion_factor(const Pipeline& pipeline, LearningState& state);

/// What one scan has said of the sensors.
struct ScanDiagnosis {
  InnovationReport report;
  /// The scan's share of a look at the whole scene, and its measurements that fed no track.
  double looks = 0;
  double false_alarms = 0;
};

/// Holds each scan against the filter's tracks. It warns where they contradict the pipeline, and
/// learns what `learn` asks for. The calls for one scan come in this order.
class Learner {
 public:
  /// Refers to all three. It drops whatever of `state` was learnt of other sensors.
  Learner(const Pipeline& pipeline, const Model& model, LearningState& state);

  /// Of each sensor, beyond its `time_offset`. None unless they are learnt.
  [[nodiscard]] NamedValues time_offsets() const;

  /// See learnt_motion_factor().
  [[nodiscard]] double motion_factor() const { return noises_ ? noises_->motion_factor() : 1; }

  /// As it has come to be known. It is valid until the next call.
  const MeasurementModel& sensor(const std::string& name);
  [[nodiscard]] Corrections corrections(const std::string& name) const;
  /// Gives each measurement the intensity of false alarms like it. `batch` is of `scan`.
  void weigh_clutter(const Scan& scan, MeasurementBatch& batch);

  /// Also gives `update` its warnings and what is learnt.
  void learn(const Step& step, const Posterior& posterior, Update& update);
  ScanDiagnosis take_diagnosis() { return std::exchange(diagnosis_, {}); }

 private:
  struct Known {
    std::size_t index = 0;
    SensorRecord& record;
    ScoreCalibration& scores;
    std::optional<Repeats>& repeats;
    std::optional<ClutterMap> map;
  };

  void learn_from(const Step& step, const Posterior& posterior, const InnovationReport& report,
                  std::span<const double> by_movers, Known& own);
  [[nodiscard]] NamedValues learnt(const Known& known) const;

  const Pipeline& pipeline_;
  const Model& model_;
  std::optional<Movers>& movers_;
  InnovationMonitor monitor_;
  std::map<std::string, Known> sensors_;
  std::optional<BiasEstimator> biases_;
  std::optional<SensorRegistration> registration_;
  std::optional<NoiseLearner> noises_;

  // For one scan.
  std::unique_ptr<MeasurementModel> adjusted_;
  ClutterMap::Reading clutter_;
  std::span<const double> scores_;
  ScanDiagnosis diagnosis_;
};

}  // namespace covey
