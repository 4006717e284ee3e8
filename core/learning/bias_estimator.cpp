#include "covey/core/learning/bias_estimator.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/LU>

namespace covey {

namespace {

struct BiasOptions {
  /// The prior deviation of a bias, in deviations of the noise. A smaller one would not split
  /// tracks.
  double likely_bias = 4;
  /// So many looks count as one handover, since sensors that share no target must not wait for
  /// ever.
  double looks_per_handover = 3;
  /// The squared distance, in deviations, past which two fixes are taken for different targets.
  double outlier = 16;
  /// Of the prior, per handover. It keeps the estimate able to follow.
  double drift = 1e-7;
  /// It bounds the logarithm of the odds, so that they can still turn.
  double surest = 20;
};

constexpr BiasOptions kBias;

}  // namespace

BiasEstimator::BiasEstimator(const Pipeline& pipeline, State& state)
    : prior_variances_(Eigen::VectorXd::Zero(kTerms * std::ssize(pipeline.sensors))),
      mean_(state.mean),
      covariance_(state.covariance),
      log_odds_(state.log_odds),
      experience_(state.experience) {
  const auto is_geodetic = [](const SensorOptions& sensor) { return sensor.frame == "geodetic"; };
  bool has_anchor = std::ranges::any_of(pipeline.sensors, is_geodetic);
  for (const SensorOptions& sensor : pipeline.sensors) {
    auto variances = prior_variances_.segment<kTerms>(kTerms * std::ssize(has_range_));
    const std::string first = noise_terms(sensor).front();
    has_range_.push_back(first != "bearing");
    if (!has_range_.back() || is_geodetic(sensor)) {
      continue;
    }
    const double metres = kBias.likely_bias * sensor.noise_std.at(first);
    variances.head<2>().setConstant(std::exchange(has_anchor, true) ? metres * metres : 0);
    if (first == "range") {
      const double radians =
          std::max(kBias.likely_bias * sensor.noise_std.at("bearing"), kPi / 180);
      variances.tail<2>() << metres * metres, radians * radians;
    }
  }
  if (mean_.size() != prior_variances_.size()) {
    state = {Eigen::VectorXd::Zero(prior_variances_.size()), prior_variances_.asDiagonal()};
  }
}

void BiasEstimator::learn(std::span<const Handover> handovers, double looks) {
  for (const Handover& handover : handovers) {
    if (has_range_[handover.earlier.sensor] && has_range_[handover.later.sensor]) {
      learn(handover);
      ++experience_;
    }
  }

  experience_ = std::min(experience_ + looks / kBias.looks_per_handover, 1e6);
}

void BiasEstimator::learn(const Handover& handover) {
  const auto& [earlier, later, expected] = handover;
  Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(2, mean_.size());
  Vector2 disagreement = Vector2::Zero();
  // Both slopes are taken at one point that neither noise has moved. Or else the filter would
  // believe that it can see a turn of all sensors together.
  for (const auto& [fix, sign] : {std::pair{&later, 1.0}, {&earlier, -1.0}}) {
    const Vector2 out = expected - fix->site;
    Fixed<2, kTerms> own;
    own << Matrix2::Identity(), out.normalized(), Vector2(out.y(), -out.x());
    slopes.middleCols<kTerms>(kTerms * fix->sensor) = sign * own;
    const Fixed<kTerms> taken_off(fix->bias.position.x(), fix->bias.position.y(), fix->bias.range,
                                  fix->bias.bearing);
    disagreement += sign * (fix->place.mean + own * taken_off);
  }
  const Eigen::MatrixXd cross = covariance_.lazyProduct(slopes.transpose());
  const PositionGaussian measured{disagreement, earlier.place.covariance + later.place.covariance};
  const PositionGaussian explained{slopes.lazyProduct(mean_), slopes.lazyProduct(cross)};
  if (const Overlap fit = overlap(measured, explained); fit.squared_distance < kBias.outlier) {
    const double unbiased = overlap(measured, {Vector2::Zero(), Matrix2::Zero()}).density;
    const double support = std::log(fit.density / std::max(unbiased, 1e-3 * fit.density));
    log_odds_ =
        std::clamp(log_odds_ + (std::isnan(support) ? 0 : support), -kBias.surest, kBias.surest);
    const Vector2 innovation = measured.mean - explained.mean;
    const Eigen::MatrixXd gain =
        cross.lazyProduct(Matrix2(measured.covariance + explained.covariance).inverse().eval());
    mean_ += gain.lazyProduct(innovation);
    const Eigen::MatrixXd gained = gain.lazyProduct(cross.transpose());
    covariance_ -= (gained + gained.transpose()) / 2;
  }
  covariance_.diagonal() += kBias.drift * (prior_variances_ - covariance_.diagonal()).cwiseMax(0);
}

Bias BiasEstimator::bias_of(std::size_t sensor) const {
  const Fixed<kTerms> terms = mean_.segment<kTerms>(kTerms * sensor) / (1 + std::exp(-log_odds_));
  return {terms.head<2>(), terms[2], terms[3]};
}

double BiasEstimator::tolerance() const {
  const double extra = 2 * std::exp(-experience_ / 20);
  return extra > 0.01 ? 1 + extra : 1;
}

}  // namespace covey
