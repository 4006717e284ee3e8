#include <algorithm>
#include <cmath>

#include "covey/core/models/registry.h"

namespace covey {
namespace {

/// Keeps rounding from adding up over many products.
Matrix stochastic(Matrix matrix) {
  matrix = matrix.cwiseMax(0);
  for (auto row : matrix.rowwise()) {
    row /= row.sum();
  }
  return matrix;
}

Matrix whole_power(Matrix base, std::uint64_t exponent) {
  Matrix power = Matrix::Identity(base.rows(), base.cols());
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) {
      power = stochastic(power.lazyProduct(base));
    }
    base = stochastic(base.lazyProduct(base));
  }
  return power;
}

/// By the binomial series in `base` - I, which converges if every mode more likely stays than goes.
/// Any other chain may have no root at all, and gets the series' first two terms.
Matrix fractional_power(const Matrix& base, double exponent) {
  const int terms = base.diagonal().minCoeff() > 0.5 ? 200 : 1;
  const Matrix identity = Matrix::Identity(base.rows(), base.cols());
  const Matrix change = base - identity;
  Matrix power = identity;
  Matrix term = identity;
  for (int k = 0; k < terms && !term.isZero(1e-15); ++k) {
    term = Matrix(term.lazyProduct(change)) * ((exponent - k) / (k + 1));
    power += term;
  }
  return stochastic(power);
}

/// A Markov chain picks the mode at the start of each step, and that mode moves the target.
class JumpMarkov final : public Motion {
 public:
  JumpMarkov(const MotionOptions& options, StateLayout shared)
      : Motion(options, layout_of(options), shared),
        per_second_(options.modes.size(), options.modes.size()) {
    int most_terms = 0;
    for (int a = 0; a < per_second_.rows(); ++a) {
      MotionOptions mode = options.modes[a];
      mode.vertical_scale = options.vertical_scale;
      modes_.push_back(motion_model("model", mode.model).make(mode, layout()));
      if (const int terms = layout_of(mode).size(); terms >= most_terms) {
        most_terms = terms;
        fullest_ = a;
      }
      for (int b = 0; b < per_second_.cols(); ++b) {
        per_second_(a, b) = options.transition[a][b];
      }
    }
    per_second_ = stochastic(per_second_);
    constexpr std::uint64_t kForever = 1U << 30U;
    shares_ = whole_power(per_second_, kForever).colwise().mean().transpose();
  }

  [[nodiscard]] int mode_count() const override { return static_cast<int>(modes_.size()); }
  [[nodiscard]] const Motion& mode(int index) const override { return *modes_[index]; }
  [[nodiscard]] Vector mode_shares() const override { return shares_; }

  [[nodiscard]] Matrix transition(double dt) const override {
    const double seconds = std::floor(dt);
    return whole_power(per_second_, static_cast<std::uint64_t>(seconds))
        .lazyProduct(fractional_power(per_second_, dt - seconds));
  }

  // The stand-in moves like the mode that uses the most terms, and has the modes' average noise.

  [[nodiscard]] Linearization linearize(std::span<const double> states, double dt) const override {
    return mode(fullest_).linearize(states, dt);
  }

  void move(Cloud& cloud, double dt, const simd::Kernels& kernels) const override {
    mode(fullest_).move(cloud, dt, kernels);
  }

  void write_noise(double dt, std::span<double> covariance) const override {
    Eigen::Map<Matrix> average(covariance.data(), state_size(), state_size());
    average.setZero();
    for (int index = 0; index < mode_count(); ++index) {
      average += shares_[index] * mode(index).noise(dt);
    }
  }

 private:
  std::vector<std::unique_ptr<Motion>> modes_;
  int fullest_ = 0;
  Matrix per_second_;
  Vector shares_;
};

}  // namespace

std::unique_ptr<Motion> make_jump_markov(const MotionOptions& options, StateLayout shared) {
  return std::make_unique<JumpMarkov>(options, shared);
}

}  // namespace covey
