#include "covey/core/learning/registration.h"

#include <algorithm>
#include <cmath>

#include "covey/core/limits.h"
#include "covey/core/models/terms.h"

namespace covey {
namespace {

constexpr int kTimeOffset = 0;
constexpr int kBearingBias = 1;

bool has_only_bearings(const SensorOptions& sensor) {
  return noise_terms(sensor).front() == "bearing";
}

/// Its place in `posterior`, or that one's size.
std::size_t place_in(const Posterior& posterior, TrackLabel label) {
  const auto found = std::ranges::lower_bound(posterior.labels, label);
  return found != posterior.labels.end() && *found == label ? found - posterior.labels.begin()
                                                            : posterior.size();
}

}  // namespace

bool SensorRegistration::is_wanted(const Pipeline& pipeline) {
  return pipeline.sensors.size() > 1 &&
         (pipeline.learn.time_offset ||
          (pipeline.learn.bias && std::ranges::any_of(pipeline.sensors, has_only_bearings)));
}

SensorRegistration::SensorRegistration(const Pipeline& pipeline, State& state)
    : prior_variances_(Eigen::VectorXd::Zero(kTerms * std::ssize(pipeline.sensors))),
      state_(state) {
  for (Eigen::Index s = 0; s < std::ssize(pipeline.sensors); ++s) {
    const SensorOptions& sensor = pipeline.sensors[s];
    if (pipeline.learn.time_offset && s > 0) {
      prior_variances_[kTerms * s + kTimeOffset] = std::pow(options_.likely_time_offset, 2);
    }
    if (pipeline.learn.bias && has_only_bearings(sensor)) {
      prior_variances_[kTerms * s + kBearingBias] =
          std::pow(options_.likely_bearing_bias * sensor.noise_std.at("bearing"), 2);
    }
  }
  if (state.mean.size() != prior_variances_.size()) {
    state = {Eigen::VectorXd::Zero(prior_variances_.size()), prior_variances_.asDiagonal()};
  }
}

double SensorRegistration::time_offset(std::size_t sensor) const {
  return state_.mean[static_cast<Eigen::Index>(kTerms * sensor) + kTimeOffset];
}

void SensorRegistration::correct(std::size_t sensor, Corrections& corrections) const {
  const auto first = static_cast<Eigen::Index>(kTerms * sensor);
  corrections.age += time_offset(sensor);
  corrections.age_variance += state_.covariance(first + kTimeOffset, first + kTimeOffset);
  corrections.bias.bearing += state_.mean[first + kBearingBias];
}

void SensorRegistration::learn(const Step& step, std::size_t sensor, const Posterior& posterior) {
  const Eigen::VectorXd applied = state_.mean;
  std::vector<Track> kept;
  for (Track& track : state_.tracks) {
    const std::size_t i = place_in(posterior, track.label);
    bool stays = !posterior.complete && !std::ranges::binary_search(posterior.ended, track.label);
    if (i < posterior.size()) {
      const MeasurementIndex j = posterior.measurements[i];
      stays = posterior.existences[i] > 0.5 && track.detections < options_.most_detections &&
              (j >= step.batch.size() || follow(step, sensor, j, applied, track));
    }
    if (stays) {
      kept.push_back(std::move(track));
    }
  }
  state_.tracks = std::move(kept);
  for (Eigen::Index term = kTimeOffset; term < state_.mean.size(); term += kTerms) {
    state_.mean[term] =
        std::clamp(state_.mean[term], -limits::kLearntTimeOffset, limits::kLearntTimeOffset);
  }
  state_.covariance.diagonal() += std::min(options_.drift * step.transition.dt, 1.0) *
                                  (prior_variances_ - state_.covariance.diagonal()).cwiseMax(0);
  recruit(step, posterior);
}

bool SensorRegistration::follow(const Step& step, std::size_t sensor, MeasurementIndex j,
                                const Eigen::VectorXd& applied, Track& track) {
  const MeasurementBatch& batch = step.batch;
  const Motion& motion = step.model.motion();
  const int size = motion.state_size();
  const double dt = std::clamp(seconds_between(track.time, step.time), 0.0, limits::kLongestGap);
  const Vector before = track.state.mean + track.sensitivity.lazyProduct(applied);
  const Linearization moved = motion.linearize(values_of(before), dt);
  const Matrix transition = moved.jacobians[0];
  const Vector mean = moved.values[0];
  const Matrix covariance =
      transition * track.state.covariance * transition.transpose() + motion.noise(dt);
  const Eigen::MatrixXd sensitivity = transition.lazyProduct(track.sensitivity);

  const Linearization line = batch.linearize(values_of(mean), size);
  const Matrix slope = line.jacobians[0];
  const Vector pace = slope * motion.layout().rates(mean);
  Eigen::MatrixXd effect = slope.lazyProduct(sensitivity);  // H V + C
  const auto first = static_cast<Eigen::Index>(kTerms * sensor);
  effect(0, first + kBearingBias) += 1;
  Matrix noise = batch.noise(j);
  if (batch.corrections().is_off_time()) {
    noise += line.residuals[0];
  }
  effect.col(first + kTimeOffset) -= pace;
  const Matrix spread = slope * covariance * slope.transpose() + noise;
  const Vector innovation = batch.sensor().difference(batch.measurement(j), Vector(line.values[0]));

  // The second stage: the errors.
  const Matrix own_white = whitening(noise_root(spread));
  const Matrix across = own_white * slope.leftCols<2>();
  const double blur = (across * covariance.block<2, 2>(kVx, kVx) * across.transpose()).trace();
  Eigen::MatrixXd clear = effect;
  for (Eigen::Index term = kTimeOffset; term < clear.cols(); term += kTerms) {
    if (own_white.lazyProduct(clear.col(term)).squaredNorm() < options_.least_effect * blur) {
      clear.col(term).setZero();
    }
  }
  const Eigen::MatrixXd cross = state_.covariance.lazyProduct(clear.transpose());
  const Matrix white = whitening(noise_root(spread + clear.lazyProduct(cross)));
  const Vector surprise = white * (innovation - clear.lazyProduct(state_.mean - applied));
  if (!(surprise.squaredNorm() < options_.outlier * static_cast<double>(surprise.size()))) {
    return false;
  }
  const Eigen::MatrixXd gained = cross.lazyProduct(white.transpose());
  state_.mean += gained.lazyProduct(surprise);
  state_.covariance -= gained.lazyProduct(gained.transpose());

  // The first stage: the track, as if the errors were known.
  const Matrix gain = covariance * slope.transpose() * own_white.transpose() * own_white;
  const Matrix retained = Matrix::Identity(size, size) - gain * slope;
  track.sensitivity = sensitivity - gain.lazyProduct(effect);
  track.state = {mean + gain * innovation - track.sensitivity.lazyProduct(applied),
                 retained * covariance * retained.transpose() + gain * noise * gain.transpose()};
  track.time = step.time;
  ++track.detections;
  return true;
}

// The filter's own estimate has the errors in it, to an unknown degree. So it only says roughly
// where a track starts.
void SensorRegistration::recruit(const Step& step, const Posterior& posterior) {
  constexpr double kDoubt = 10;
  const std::size_t start =
      std::ranges::upper_bound(posterior.labels, state_.last_recruited) - posterior.labels.begin();
  for (std::size_t k = 0; k < posterior.size() && state_.tracks.size() < options_.most_tracks;
       ++k) {
    const std::size_t i = (start + k) % posterior.size();
    if (posterior.existences[i] > options_.least_existence &&
        posterior.measurements[i] < step.batch.size() &&
        std::ranges::find(state_.tracks, posterior.labels[i], &Track::label) ==
            state_.tracks.end()) {
      Gaussian rough = posterior.moments_of(i);
      const Vector way = options_.likely_time_offset * step.model.space().layout.rates(rough.mean);
      rough.covariance = kDoubt * (rough.covariance + way * way.transpose());
      state_.tracks.push_back({state_.last_recruited = posterior.labels[i], step.time, 0, rough,
                               Eigen::MatrixXd::Zero(rough.mean.size(), state_.mean.size())});
    }
  }
}

}  // namespace covey
