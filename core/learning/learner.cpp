#include "covey/core/learning/learner.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Of each measurement: how likely it came from a track.
std::vector<double> claims_of(const Posterior& frame, std::size_t measurements) {
  std::vector<double> claimed(measurements);
  for (std::size_t i = 0; i < frame.size(); ++i) {
    if (const MeasurementIndex j = frame.measurements[i]; j < measurements) {
      claimed[j] = std::min(claimed[j] + frame.existences[i], 1.0);
    }
  }
  return claimed;
}

/// Equal for two pipelines if a sensor's place in the list means the same in both.
std::string roll_of(const Pipeline& pipeline) {
  std::string roll;
  for (const SensorOptions& sensor : pipeline.sensors) {
    roll += fmt::format("{} {} {};", sensor.name, sensor.model, sensor.frame);
  }
  return roll;
}

/// A sensor that the user has since moved or turned has another bias.
std::string poses_of(const Pipeline& pipeline) {
  std::string poses = roll_of(pipeline);
  for (const SensorOptions& sensor : pipeline.sensors) {
    const Location at = sensor.location.value_or(Location{});
    poses += fmt::format("{:a} {:a} {:a} {:a} {:a};", sensor.position.x, sensor.position.y,
                         at.latitude, at.longitude, sensor.heading);
  }
  return poses;
}

/// Loading passes over `fields` unless they were saved under an equal `context`. An empty one has
/// no fields.
void archive_within(Archive& archive, const std::string& context, const Archive::Fields& fields) {
  std::string saved = context;
  archive.text(saved);
  if (!saved.empty()) {
    archive.section(saved == context, fields);
  }
}

}  // namespace

Learner::Learner(const Pipeline& pipeline, const Model& model)
    : pipeline_(pipeline), model_(model), witnesses_(model.state_size(), pipeline.sensors.size()) {
  for (const SensorOptions& sensor : pipeline.sensors) {
    Known known{sensors_.size()};
    if (pipeline.learn.clutter && model.sensor(sensor.name).has_range()) {
      known.map.emplace(pipeline, sensor);
    }
    sensors_.emplace(sensor.name, std::move(known));
  }
  if (pipeline.learn.bias && pipeline.sensors.size() > 1) {
    biases_.emplace(pipeline);
  }
}

const MeasurementModel& Learner::sensor(const std::string& name) {
  if (!pipeline_.learn.clutter && !pipeline_.learn.detection && !biases_) {
    return model_.sensor(name);
  }
  const Known& known = sensors_.at(name);
  const SensorOptions& given = pipeline_.sensors[known.index];
  SensorOptions options = given;
  // Without any rate, the field of view need not be bounded, and so has no even spread.
  if (pipeline_.learn.clutter && given.clutter.rate > 0) {
    options.clutter.rate = known.record.clutter_rate(given);
  }
  if (pipeline_.learn.detection) {
    options.detection_probability = known.record.detection_probability(given);
  }
  for (auto& [term, deviation] : options.noise_std) {
    deviation *= biases_ ? biases_->tolerance() : 1;
  }
  adjusted_ = sensor_model("model", options.model).make(options, model_.space());
  return *adjusted_;
}

Bias Learner::bias(const std::string& name) const {
  return biases_ ? biases_->bias_of(sensors_.at(name).index) : Bias{};
}

void Learner::map_clutter(MeasurementBatch& batch) {
  if (const std::optional<ClutterMap>& map = sensors_.at(batch.sensor().options().name).map) {
    even_clutter_.resize(batch.size());
    for (MeasurementIndex j = 0; j < batch.size(); ++j) {
      even_clutter_[j] = batch.clutter_intensity(j);
    }
    batch.set_clutter_intensities(map->intensities(batch));
  }
}

void Learner::learn(const Step& step, const Posterior& frame, Update& update) {
  const MeasurementBatch& batch = step.batch;
  const std::string& name = batch.sensor().options().name;
  Known& own = sensors_.at(name);
  const Testimony testimony = witnesses_.hear(step, own.index, bias(name), frame);
  const std::vector<double> claimed = claims_of(frame, batch.size());
  own.record.count_scan(step, claimed, testimony);
  if (pipeline_.learn.clutter) {
    const std::vector<double> by_movers = movers_.claims(batch, frame);
    if (own.map) {
      own.map->learn(batch, even_clutter_, claimed, by_movers);
    }
  }
  if (biases_) {
    biases_->learn(testimony.handovers, batch.looks());
  }

  for (auto& [other, known] : sensors_) {
    const std::size_t detections = &known == &own ? testimony.innovations.size() : 0;
    known.record.count_looks(static_cast<double>(detections), testimony.looks[known.index]);
    if (known.map) {
      known.map->pass(step.transition.dt, &known == &own ? batch.looks() : 0);
    }
    known.record.check(pipeline_, pipeline_.sensors[known.index], update.warnings);
  }
  // Several sensors may blame the motion.
  std::ranges::stable_sort(update.warnings, {}, &Warning::key);
  update.warnings.erase(std::ranges::unique(update.warnings, {}, &Warning::key).begin(),
                        update.warnings.end());
  update.learnt = learnt(own);
}

NamedValues Learner::learnt(const Known& known) const {
  const SensorOptions& sensor = pipeline_.sensors[known.index];
  NamedValues values;
  if (pipeline_.learn.clutter) {
    values[sensor_key(sensor, "clutter.rate")] = known.record.clutter_rate(sensor);
  }
  if (pipeline_.learn.detection) {
    values[sensor_key(sensor, "detection_probability")] =
        known.record.detection_probability(sensor);
  }
  if (biases_ && model_.sensor(sensor.name).has_range()) {
    const Bias bias = biases_->bias_of(known.index);
    values[sensor_key(sensor, "bias.x")] = bias.position.x();
    values[sensor_key(sensor, "bias.y")] = bias.position.y();
    if (sensor.noise_std.contains("range")) {
      values[sensor_key(sensor, "bias.range")] = bias.range;
      values[sensor_key(sensor, "bias.bearing")] = bias.bearing;
    }
  }
  return values;
}

void Learner::archive(Archive& archive) {
  archive.by_name(sensors_, [](Archive& section, Known& known) {
    known.record.archive(section);
    archive_within(section, known.map ? "map" : "",
                   [&](Archive& part) { known.map->archive(part); });
  });
  archive_within(archive, roll_of(pipeline_), [&](Archive& part) { witnesses_.archive(part); });
  archive_within(archive, pipeline_.learn.clutter ? "movers" : "",
                 [&](Archive& part) { movers_.archive(part); });
  archive_within(archive, biases_ ? poses_of(pipeline_) : "",
                 [&](Archive& part) { biases_->archive(part); });
}

}  // namespace covey
