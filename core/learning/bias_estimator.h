#pragma once

#include <vector>

#include "covey/core/learning/innovation_monitor.h"

namespace covey {

/// A Kalman filter over the biases of all sensors. Two fixes of one target differ by the sensors'
/// biases and their noise, wherever the target is, so the tracks' own errors hardly come into it.
///
/// Nothing shows a shift of all sensors together. So the positions of geodetic sensors are taken
/// for true or, if there is none, that of the first.
class BiasEstimator {
 public:
  /// Of each sensor: x, y, range and bearing.
  static constexpr int kTerms = 4;

  struct State {
    Eigen::VectorXd mean;
    Eigen::MatrixXd covariance;
    /// That there is any bias. Sensors that agree are thus spared the estimate's own error.
    double log_odds = 0;
    double experience = 0;
  };

  /// `pipeline` must be resolved. `state` starts anew unless it is of so many sensors.
  BiasEstimator(const Pipeline& pipeline, State& state);

  void learn(std::span<const Handover> handovers, double looks);

  [[nodiscard]] Bias bias_of(std::size_t sensor) const;

  /// The factor on every sensor's noise. It starts high, or sensors that disagree would each have
  /// tracks of their own and never be compared.
  [[nodiscard]] double tolerance() const;

 private:
  void learn(const Handover& handover);

  std::vector<bool> has_range_;
  Eigen::VectorXd prior_variances_;
  Eigen::VectorXd& mean_;
  Eigen::MatrixXd& covariance_;
  double& log_odds_;
  double& experience_;
};

}  // namespace covey
