#include "covey/core/learning/learner.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "covey/core/models/attribute_names.h"
#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Of each measurement: how likely it came from a track.
std::vector<double> claims_of(const Posterior& posterior, std::size_t measurements) {
  std::vector<double> claimed(measurements);
  for (std::size_t i = 0; i < posterior.size(); ++i) {
    if (const MeasurementIndex j = posterior.measurements[i]; j < measurements) {
      claimed[j] = std::min(claimed[j] + posterior.existences[i], 1.0);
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

/// One whose clock the user has since corrected has another offset.
std::string settings_of(const Pipeline& pipeline) {
  std::string settings =
      fmt::format("{} {} {}", pipeline.learn.bias, pipeline.learn.time_offset, poses_of(pipeline));
  for (const SensorOptions& sensor : pipeline.sensors) {
    settings += fmt::format("{:a};", sensor.time_offset);
  }
  return settings;
}

/// Empties `state` unless it was made under the `current` context.
template <class State>
State& valid_under(const std::string& current, std::string& context, State& state) {
  if (std::exchange(context, current) != current) {
    state = {};
  }
  return state;
}

}  // namespace

double learnt_motion_factor(const Pipeline& pipeline, LearningState& state) {
  valid_under(pipeline.learn.noise ? NoiseLearner::context_of(pipeline) : "", state.given_noises,
              state.noises);
  return pipeline.learn.noise ? NoiseLearner(pipeline, state.noises).motion_factor() : 1;
}

Learner::Learner(const Pipeline& pipeline, const Model& model, LearningState& state)
    : pipeline_(pipeline),
      model_(model),
      movers_(state.movers),
      monitor_(model.state_size(), pipeline.sensors.size(),
               valid_under(roll_of(pipeline), state.roll, state.monitor)) {
  for (const SensorOptions& sensor : pipeline.sensors) {
    auto& [record, map, scores, repeats] = state.sensors[sensor.name];
    Known known{sensors_.size(), record, scores, repeats};
    if (Repeats::are_learnt(pipeline, sensor) != repeats.has_value()) {
      repeats = repeats ? std::nullopt : std::optional(Repeats{});
    }
    if (pipeline.learn.clutter && model.sensor(sensor.name).has_range()) {
      known.map.emplace(pipeline, sensor, map ? *map : map.emplace());
    } else {
      map.reset();
    }
    sensors_.emplace(sensor.name, known);
  }
  std::erase_if(state.sensors,
                [&](const auto& sensor) { return !sensors_.contains(sensor.first); });
  if (pipeline.learn.clutter != movers_.has_value()) {
    movers_ = pipeline.learn.clutter ? std::optional(Movers{}) : std::nullopt;
  }
  const bool learns_bias = pipeline.learn.bias && pipeline.sensors.size() > 1;
  valid_under(learns_bias ? poses_of(pipeline) : "", state.poses, state.biases);
  if (learns_bias) {
    biases_.emplace(pipeline, state.biases);
  }
  const bool registers = SensorRegistration::is_wanted(pipeline);
  valid_under(registers ? settings_of(pipeline) : "", state.settings, state.registration);
  if (registers) {
    registration_.emplace(pipeline, state.registration);
  }
  if (pipeline.learn.noise) {
    noises_.emplace(pipeline, state.noises);
  }
}

NamedValues Learner::time_offsets() const {
  NamedValues offsets;
  if (registration_ && pipeline_.learn.time_offset) {
    for (const auto& [name, known] : sensors_) {
      offsets[name] = registration_->time_offset(known.index);
    }
  }
  return offsets;
}

const MeasurementModel& Learner::sensor(const std::string& name) {
  if (!pipeline_.learn.clutter && !pipeline_.learn.detection && !biases_ && !noises_) {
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
  if (known.repeats && !known.repeats->is_due()) {
    options.detection_probability = 0;  // It then says nothing of any target.
  }
  if (noises_) {
    options.noise_std = noises_->noise_std(known.index);
  }
  for (auto& [term, deviation] : options.noise_std) {
    deviation *= biases_ ? biases_->tolerance() : 1;
  }
  adjusted_ = sensor_model("model", options.model).make(options, model_.space());
  return *adjusted_;
}

Corrections Learner::corrections(const std::string& name) const {
  Corrections corrections{.motion = &model_.motion()};
  if (biases_) {
    corrections.bias = biases_->bias_of(sensors_.at(name).index);
  }
  if (registration_) {
    registration_->correct(sensors_.at(name).index, corrections);
  }
  return corrections;
}

// A score's likelihood ratio is the same for every track and for new targets. So it may as well
// divide the clutter.
void Learner::weigh_clutter(const Scan& scan, MeasurementBatch& batch) {
  const Attribute* scores =
      batch.sensor().options().score ? nullptr : find_attribute(scan.attributes, kScore);
  scores_ = scores != nullptr ? scores->numbers : std::span<const double>();
  if (scores == nullptr && !pipeline_.learn.clutter) {
    return;
  }
  const Known& known = sensors_.at(scan.sensor);
  std::vector<double> intensities;
  if (known.map) {
    clutter_ = known.map->read(batch);
    intensities = known.map->intensities(batch, clutter_);
  } else {
    for (MeasurementIndex j = 0; j < batch.size(); ++j) {
      intensities.push_back(batch.clutter_intensity(j));
    }
  }
  for (std::size_t j = 0; j < scores_.size(); ++j) {
    intensities[j] /= known.scores.likelihood_ratio(scores_[j]);
  }
  batch.set_clutter_intensities(std::move(intensities));
}

void Learner::learn_from(const Step& step, const Posterior& posterior,
                         const InnovationReport& report, std::span<const double> by_movers,
                         Known& own) {
  const MeasurementBatch& batch = step.batch;
  const std::vector<double> claimed = claims_of(posterior, batch.size());
  own.record.count_scan(step, claimed, report);
  diagnosis_.looks = step.exposure.looks;
  diagnosis_.false_alarms =
      static_cast<double>(claimed.size()) - std::accumulate(claimed.begin(), claimed.end(), 0.0);
  if (own.map) {
    own.map->learn(batch, step.exposure.looks, clutter_, claimed, by_movers);
  }
  for (MeasurementIndex j = 0; movers_ && batch.sensor().has_range() && j < batch.size(); ++j) {
    if (proves_a_target(step, j)) {
      for (auto& [name, known] : sensors_) {
        if (known.map) {
          known.map->clear_spot(batch.fix(j).position);
        }
      }
    }
  }
  if (biases_) {
    biases_->learn(report.handovers, step.exposure.looks);
  }
  if (noises_) {
    noises_->learn(own.index, step.exposure.looks, report);
  }
  own.scores.learn(scores_, claimed);
}

void Learner::learn(const Step& step, const Posterior& posterior, Update& update) {
  Known& own = sensors_.at(step.batch.sensor().options().name);
  const InnovationReport& report = diagnosis_.report = monitor_.observe(step, own.index, posterior);
  const std::vector<double> by_movers =
      movers_ ? movers_->claims(step, posterior) : std::vector<double>();
  const bool counts = !own.repeats || own.repeats->is_due();
  if (counts) {
    learn_from(step, posterior, report, by_movers, own);
  }
  if (registration_) {
    registration_->learn(step, own.index, posterior);
  }

  for (auto& [other, known] : sensors_) {
    if (known.repeats) {
      known.repeats->seconds += step.transition.dt;
    }
    const std::size_t detections = &known == &own ? report.innovations.size() : 0;
    known.record.count_looks(static_cast<double>(detections), report.looks[known.index]);
    if (known.map) {
      known.map->pass(step.transition.dt, &known == &own ? step.exposure.looks : 0);
    }
    known.record.check(pipeline_, pipeline_.sensors[known.index], update.warnings);
  }
  if (own.repeats) {
    own.repeats->observe(step.batch, counts);
  }
  // Several sensors may blame the motion.
  if (update.warnings.size() > 1) {
    std::ranges::stable_sort(update.warnings, {}, &Warning::key);
  }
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
  if (known.repeats) {
    values[sensor_key(sensor, "frames_alike")] = known.repeats->frames_alike();
  }
  if (pipeline_.learn.detection) {
    values[sensor_key(sensor, "detection_probability")] =
        known.record.detection_probability(sensor);
  }
  if (noises_) {
    for (const auto& [term, deviation] : noises_->noise_std(known.index)) {
      values[sensor_key(sensor, "noise_std." + term)] = deviation;
    }
    values["motion.noise_factor"] = noises_->motion_factor();
  }
  if (registration_ && pipeline_.learn.time_offset) {
    values[sensor_key(sensor, "time_offset")] = sensor.time_offset + corrections(sensor.name).age;
  }
  if (biases_) {
    const Bias bias = corrections(sensor.name).bias;
    if (model_.sensor(sensor.name).has_range()) {
      values[sensor_key(sensor, "bias.x")] = bias.position.x();
      values[sensor_key(sensor, "bias.y")] = bias.position.y();
    }
    if (sensor.noise_std.contains("range")) {
      values[sensor_key(sensor, "bias.range")] = bias.range;
    }
    if (sensor.noise_std.contains("bearing")) {
      values[sensor_key(sensor, "bias.bearing")] = bias.bearing;
    }
  }
  return values;
}

}  // namespace covey
