#include "covey/core/models/measurement_batch.h"

#include <algorithm>
#include <cmath>

namespace covey {

MeasurementBatch::MeasurementBatch(const Scan& scan, const MeasurementModel& sensor,
                                   const Corrections& corrections)
    : sensor_(sensor),
      corrections_(corrections),
      world_(scan, sensor, corrections),
      is_plain_(sensor.is_planar() && world_.noises.empty() && !corrections.is_off_time()),
      values_(world_.measurements.empty() ? scan.measurements : world_.measurements),
      size_(values_.size() / sensor.measurement_size()),
      grid_(values_, sensor.measurement_size(), {sensor.wraps(0), sensor.wraps(1)}),
      widest_noise_(sensor.noise_std()) {
  if (sensor.bends()) {
    fixes_ = sensor.locate(values_, site());
    clutter_ = sensor.clutter_intensities(fixes_, site());
  } else if (!sensor.options().clutter.patches.empty()) {
    clutter_ = sensor.clutter_intensities(sensor.locate(values_, site()), site());
  } else if (size_ > 0) {
    clutter_ = sensor.clutter_intensities(std::array{fix(0)}, site());
  }
  if (sensor.has_velocity() && size_ > 0) {
    clutter_.resize(size_, clutter_.front());
    for (MeasurementIndex j = 0; j < size_; ++j) {
      clutter_[j] *= velocity_density(j);
    }
  }
  find_widest_noise();
}

void MeasurementBatch::set_noises(MatrixArray noises) {
  world_.noises = std::move(noises);
  is_plain_ = is_plain_ && world_.noises.empty();
  find_widest_noise();
}

void MeasurementBatch::find_widest_noise() {
  for (int term = 0; !world_.noises.empty() && term < widest_noise_.size(); ++term) {
    double widest = 0;
    for (std::size_t j = 0; j < size_; ++j) {
      widest = std::max(widest, world_.noises[j](term, term));
    }
    widest_noise_[term] = std::sqrt(widest);
  }
}

// A measurement of age a is z = h(f(x, -a) + w) + noise, with the process noise w of that time.
// This takes w to be independent of the track's error, as in algorithm C of Bar-Shalom, "Update
// with out-of-sequence measurements in tracking: exact solution" (2002). That errs towards caution.
Linearization MeasurementBatch::linearize(std::span<const double> states, int state_size) const {
  if (!corrections_.is_off_time()) {
    return sensor_.linearize(states, state_size, site());
  }
  const Linearization back = corrections_.motion->linearize(states, -corrections_.age);
  const Matrix drift = corrections_.motion->noise(-corrections_.age);
  const std::size_t count = back.values.size();
  Linearization line = sensor_.linearize(back.values.values({0, count}), state_size, site());
  line.residuals = MatrixArray(sensor_.measurement_size(), sensor_.measurement_size(), count);
  for (std::size_t i = 0; i < count; ++i) {
    const Matrix slope = line.jacobians[i];
    const Vector pace = slope * sensor_.space().layout.rates(back.values[i]);
    line.residuals[i] =
        slope * drift * slope.transpose() + corrections_.age_variance * pace * pace.transpose();
    line.jacobians[i] = slope * back.jacobians[i];
  }
  return line;
}

// False alarms are taken to move as new targets do, so a velocity alone tells neither from the
// other.
double MeasurementBatch::velocity_density(MeasurementIndex j) const {
  if (!sensor_.has_velocity()) {
    return 1;
  }
  const double speed = sensor_.space().usual_speed;
  return overlap({measurement(j).tail<2>(), world_.noises[j].bottomRightCorner<2, 2>()},
                 {Vector2::Zero(), speed * speed * Matrix2::Identity()})
      .density;
}

Sighting MeasurementBatch::sighting() const {
  Sighting sighting{{site().position.x(), site().position.y(), site().height}, site().heading};
  if (!sensor_.bends() && sensor_.is_planar()) {
    sighting.positions.assign(values_.begin(), values_.end());
    return sighting;
  }
  sighting.positions.reserve(sensor_.has_range() ? 2 * size() : 0);
  for (MeasurementIndex j = 0; j < size(); ++j) {
    if (sensor_.has_range()) {
      sighting.positions.push_back(fix(j).position.x());
      sighting.positions.push_back(fix(j).position.y());
    } else {
      sighting.bearings.push_back(measurement(j)(0));
    }
  }
  return sighting;
}

// With correlated noise, each term is taken given the residuals of those before it.
Residuals MeasurementBatch::residuals(MeasurementIndex j, const ObservedCloud& observed,
                                      const simd::Kernels& kernels) const {
  const int size = sensor_.measurement_size();
  Vector centre = sensor_.difference(measurement(j), observed.origin);
  Residuals residuals;
  if (world_.noises.empty()) {
    for (int k = 0; k < size; ++k) {
      residuals.add({observed.offsets[k], static_cast<float>(centre[k]),
                     static_cast<float>(1 / sensor_.noise_std()[k]), sensor_.wraps(k)});
    }
    return residuals;
  }
  const Matrix root = noise_root(noise(j));
  residuals.whitened = Columns(size, observed.offsets.length());
  for (int k = 0; k < size; ++k) {
    std::array<simd::ScaledColumn, kMaxMeasurementSize> parts{scaled(observed.offsets[k], 1)};
    for (int before = 0; before < k; ++before) {
      const double share = root(k, before) / root(before, before);
      parts[before + 1] = scaled(residuals.whitened[before], -share);
      centre[k] -= share * centre[before];
    }
    kernels.combine(0, std::span(parts).first(k + 1), residuals.whitened[k]);
    residuals.add({residuals.whitened[k], static_cast<float>(centre[k]),
                   static_cast<float>(1 / root(k, k)), sensor_.wraps(k)});
  }
  return residuals;
}

double MeasurementBatch::peak_likelihood(MeasurementIndex j) const {
  if (sensor_.measurement_size() == 2 && !world_.noises.empty() && noise<2>(j)(0, 1) == 0) {
    return 1 / (kFullTurn * std::sqrt(noise<2>(j).diagonal().prod()));
  }
  const Vector deviations =
      world_.noises.empty() ? sensor_.noise_std() : Vector(noise_root(noise(j)).diagonal());
  return 1 / (std::sqrt(kFullTurn) * deviations).prod();
}

void MeasurementBatch::detection_probabilities(const Cloud& cloud, const simd::Kernels& kernels,
                                               simd::Column out) const {
  sensor_.coverage().at_particles(cloud, site(), kernels, out);
  if (!sensor_.bounds().empty()) {
    const ObservedCloud observed = sensor_.observe(cloud, site(), kernels);
    for (const auto& [term, within] : sensor_.bounds()) {
      keep_within(within, observed.origin[term], observed.offsets[term], kernels, out);
    }
  }
}

}  // namespace covey
