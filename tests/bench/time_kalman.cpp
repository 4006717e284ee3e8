// Prints the nanoseconds of one plain Kalman prediction and update in Eigen, with four terms of
// state and two measured. It is the unit in which filters' times are given.

#include <chrono>
#include <iostream>
#include <vector>

#include <Eigen/Core>
#include <Eigen/LU>

int main(int argc, char** /*argv*/) {
  constexpr int kTargets = 10'000;
  constexpr int kScans = 300;
  const double one = argc;  // So that the compiler cannot know the model.
  const Eigen::Matrix4d motion =
      Eigen::Matrix4d::Identity() * one + Eigen::Matrix4d::Constant(1e-3);
  const Eigen::Matrix4d process_noise = Eigen::Matrix4d::Identity() * one;
  const Eigen::Matrix<double, 2, 4> sensor = motion.topRows<2>();
  const Eigen::Matrix2d sensor_noise = Eigen::Matrix2d::Identity() * one;
  std::vector<Eigen::Vector4d> means(kTargets, Eigen::Vector4d::Zero());
  std::vector<Eigen::Matrix4d> covariances(kTargets, process_noise);

  const auto start = std::chrono::steady_clock::now();
  for (int scan = 0; scan < kScans; ++scan) {
    for (int i = 0; i < kTargets; ++i) {
      const Eigen::Vector4d mean = motion * means[i];
      const Eigen::Matrix4d covariance =
          motion * covariances[i] * motion.transpose() + process_noise;
      const Eigen::Matrix<double, 4, 2> cross = covariance * sensor.transpose();
      const Eigen::Matrix<double, 4, 2> gain = cross * (sensor * cross + sensor_noise).inverse();
      means[i] = mean + gain * (Eigen::Vector2d(scan, i) - sensor * mean);
      covariances[i] = (Eigen::Matrix4d::Identity() - gain * sensor) * covariance;
    }
  }
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  std::cout << elapsed.count() / kScans / kTargets << ' ' << means.back().norm() << '\n';
}
