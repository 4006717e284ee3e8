#include "covey/core/learning/innovation_monitor.h"

#include <algorithm>
#include <utility>

#include "covey/core/filtering/prediction.h"
#include "covey/core/format/fields.h"
#include "covey/core/models/terms.h"

namespace covey {
namespace {

constexpr std::size_t kMostWitnesses = 16;
constexpr std::uint32_t kMostDetections = 50;
constexpr std::uint32_t kMostIdleScans = 2000;

SensorFix fix_of(const MeasurementBatch& batch, MeasurementIndex j, std::size_t sensor,
                 const Bias& bias) {
  const PositionGaussian nowhere{Vector2::Zero(), Matrix2::Zero()};
  return {sensor, batch.sensor().has_range() ? batch.position_gaussian(j) : nowhere,
          batch.site().position, bias};
}

/// Padded with zeros.
Fixed<kMaxMeasurementSize> whitened_innovation(const Gaussian& predicted,
                                               const MeasurementBatch& batch, MeasurementIndex j) {
  const MeasurementModel& sensor = batch.sensor();
  const auto size = static_cast<int>(predicted.mean.size());
  const Linearization line = sensor.linearize(values_of(predicted.mean), size, batch.site());
  const Matrix slope = line.jacobians[0];
  const Matrix root = noise_root(slope * predicted.covariance * slope.transpose() + batch.noise(j));
  const Vector innovation = sensor.difference(batch.measurement(j), Vector(line.values[0]));
  Fixed<kMaxMeasurementSize> white = Fixed<kMaxMeasurementSize>::Zero();
  for (int k = 0; k < innovation.size(); ++k) {
    white[k] = (innovation[k] - root.row(k).head(k).dot(white.head(k))) / root(k, k);
  }
  return white;
}

}  // namespace

Testimony InnovationMonitor::hear(const Step& step, std::size_t sensor, const Bias& bias,
                                  const Posterior& frame) {
  const MeasurementBatch& batch = step.batch;
  const double peak = std::max(batch.sensor().coverage().peak(), 1e-12);
  predict(states_, step.model.motion(), step.transition.dt, Executor());
  Testimony testimony{.looks = std::vector<double>(sensors_)};
  std::vector<std::size_t> tracks;  // Of those that stay.
  for (std::size_t k = 0; k < witnesses_.size(); ++k) {
    Witness& witness = witnesses_[k];
    const std::size_t i =
        std::ranges::lower_bound(frame.labels, witness.label) - frame.labels.begin();
    if (i == frame.size() || frame.labels[i] != witness.label ||
        ++witness.idle_scans > kMostIdleScans) {
      continue;
    }
    const Gaussian predicted = states_.get(k);
    witness.seconds_since += step.transition.dt;
    witness.looks[sensor] += batch.looks() * batch.detection_probability(predicted) / peak;
    if (const MeasurementIndex j = frame.measurements[i];
        j < batch.size() && frame.existences[i] > 0.5) {
      testify(step, predicted, j, fix_of(batch, j, sensor, bias), witness, testimony);
    }
    if (witness.detections < kMostDetections) {
      std::swap(witnesses_[tracks.size()], witness);
      tracks.push_back(i);
    }
  }
  witnesses_.resize(tracks.size());
  recruit(step, sensor, bias, frame, tracks);
  states_ = frame.states_of(tracks);
  return testimony;
}

void InnovationMonitor::testify(const Step& step, const Gaussian& predicted, MeasurementIndex j,
                                const SensorFix& fix, Witness& witness, Testimony& testimony) {
  constexpr double kMostPower = 16;  // So that a few wrong associations cannot sway the mean.
  const auto white = whitened_innovation(predicted, step.batch, j);
  if (!white.allFinite()) {
    return;
  }
  const double terms = step.batch.sensor().measurement_size();
  Testimony::Innovation& innovation = testimony.innovations.emplace_back(
      Testimony::Innovation{std::min(white.squaredNorm() / terms, kMostPower)});
  if (witness.fix.sensor != fix.sensor) {
    SensorFix earlier = witness.fix;
    const double seconds = witness.seconds_since;
    earlier.place.mean += seconds * predicted.mean.segment<2>(kVx);
    earlier.place.covariance += seconds * seconds * predicted.covariance.block<2, 2>(kVx, kVx) +
                                step.model.motion().noise(seconds).topLeftCorner<2, 2>();
    testimony.handovers.push_back({earlier, fix, predicted.mean.head<2>()});
  } else if (witness.detections > 0) {
    innovation.persistence =
        std::clamp(white.dot(witness.innovation) / terms, -kMostPower, kMostPower);
  }
  for (std::size_t sensor = 0; sensor < witness.looks.size(); ++sensor) {
    testimony.looks[sensor] += std::exchange(witness.looks[sensor], 0);
  }
  ++witness.detections;
  witness.idle_scans = 0;
  witness.seconds_since = 0;
  witness.fix = fix;
  witness.innovation = white;
}

// In turn through the labels, so that all tracks and all sensors come to be heard.
void InnovationMonitor::recruit(const Step& step, std::size_t sensor, const Bias& bias,
                                const Posterior& frame, std::vector<std::size_t>& tracks) {
  constexpr double kSure = 0.99;
  const std::size_t start =
      std::ranges::upper_bound(frame.labels, last_recruited_) - frame.labels.begin();
  for (std::size_t k = 0; k < frame.size() && tracks.size() < kMostWitnesses; ++k) {
    const std::size_t i = (start + k) % frame.size();
    if (frame.existences[i] > kSure && frame.measurements[i] < step.batch.size() &&
        i < frame.first_new_track() && std::ranges::find(tracks, i) == tracks.end()) {
      tracks.push_back(i);
      witnesses_.push_back({.label = last_recruited_ = frame.labels[i],
                            .looks = std::vector<double>(sensors_),
                            .fix = fix_of(step.batch, frame.measurements[i], sensor, bias)});
    }
  }
}

void InnovationMonitor::archive(Archive& archive) {
  archive.value(last_recruited_);
  const std::size_t count = archive.size(witnesses_.size(), sizeof(SensorFix));
  archive.require(count <= kMostWitnesses, "number of witnesses");
  witnesses_.resize(count);
  for (Witness& witness : witnesses_) {
    archive.value(witness.label);
    archive.value(witness.detections, {0, kMostDetections}, "number of detections");
    archive.value(witness.idle_scans, {0, kMostIdleScans}, "number of scans");
    archive.values(archive.sized(witness.looks, sensors_), stored::kExpectedCount,
                   "number of looks");
    archive.value(witness.seconds_since, stored::kExpectedCount, "time since a detection");
    archive.index(witness.fix.sensor, sensors_, "sensor of a detection");
    archive_matrix(archive, witness.fix.place.mean);
    archive_matrix(archive, witness.fix.place.covariance);
    archive_matrix(archive, witness.fix.site);
    archive_matrix(archive, witness.fix.bias.position);
    archive.value(witness.fix.bias.range);
    archive.value(witness.fix.bias.bearing);
    archive_matrix(archive, witness.innovation);
  }
  archive_gaussians(archive, states_, states_.state_size(), count);
}

}  // namespace covey
