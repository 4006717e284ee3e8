#pragma once

#include <map>
#include <memory>
#include <optional>

#include "covey/core/learning/bias_estimator.h"
#include "covey/core/learning/clutter_map.h"

namespace covey {

/// Holds each scan against the filter's tracks. It warns where they contradict the pipeline, and
/// learns what `learn` asks for. The calls for one scan come in this order.
class Learner {
 public:
  /// Refers to both.
  Learner(const Pipeline& pipeline, const Model& model);

  /// As it has come to be known. It is valid until the next call.
  const MeasurementModel& sensor(const std::string& name);
  [[nodiscard]] Bias bias(const std::string& name) const;
  void map_clutter(MeasurementBatch& batch);

  /// Also gives `update` its warnings and what is learnt.
  void learn(const Step& step, const Posterior& frame, Update& update);

  void archive(Archive& archive);

 private:
  struct Known {
    std::size_t index = 0;
    SensorRecord record;
    std::optional<ClutterMap> map;
  };

  [[nodiscard]] NamedValues learnt(const Known& known) const;

  const Pipeline& pipeline_;
  const Model& model_;
  std::map<std::string, Known> sensors_;
  InnovationMonitor witnesses_;
  Movers movers_;
  std::optional<BiasEstimator> biases_;

  // For one scan.
  std::unique_ptr<MeasurementModel> adjusted_;
  std::vector<double> even_clutter_;
};

}  // namespace covey
