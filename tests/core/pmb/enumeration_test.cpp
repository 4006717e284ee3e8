// The default tracker against the exact posterior, which keeps every history of associations.

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "covey/core/base/algebra.h"
#include "covey/core/base/angle.h"
#include "covey/test/scenes.h"
#include "covey/test/traffic.h"

namespace covey::test {
namespace {

constexpr double kNoise = 2;
constexpr double kDetection = 0.8;
constexpr double kSurvival = 0.98;
constexpr double kAcceleration = 0.2;
constexpr double kClutterRate = 2;
constexpr double kHalfWidth = 100;
constexpr double kSourceSpread = 20;
constexpr double kSourceSpeed = 1.5;
constexpr double kInitialCount = 3;

/// Both axes move alike, so one covariance of a position and a velocity serves both.
struct Target {
  void predict() {
    const Matrix2 step{{1, 1}, {0, 1}};
    weight *= kSurvival;
    axes = step * axes;
    covariance =
        step * covariance * step.transpose() + kAcceleration * Matrix2{{1.0 / 3, 0.5}, {0.5, 1}};
  }

  /// Given that it caused `z`, whose attribute has those likelihood `ratios` for the `values`. Its
  /// weight is then that of doing so.
  [[nodiscard]] Target detected(const Vector2& z, const Vector3& ratios) const {
    const double spread = covariance(0, 0) + kNoise * kNoise;
    const Vector2 gain = covariance.col(0) / spread;
    const Vector2 innovation = z - axes.row(0).transpose();
    return {weight * kDetection * values.dot(ratios) *
                round_gaussian(innovation.x(), innovation.y(), spread),
            axes + gain * innovation.transpose(), covariance - spread * gain * gain.transpose(),
            values.cwiseProduct(ratios) / values.dot(ratios)};
  }

  /// An existence, or for the undetected targets their expected number.
  double weight = 0;
  Matrix2 axes = Matrix2::Zero();  ///< A column for x, and one for y.
  Matrix2 covariance = Matrix2::Zero();
  Vector3 values = Vector3::UnitX();  ///< The probability of each true value of an attribute.
};

/// The Poisson multi-Bernoulli mixture. Track k is the one that measurement k of all would begin.
class Enumeration {
 public:
  explicit Enumeration(const Vector3& values = Vector3::UnitX()) { undetected_.values = values; }

  void add(const std::vector<Vector2>& scan, std::vector<Vector3> ratios = {}) {
    ratios.resize(scan.size(), Vector3::Ones());
    ratios_ = std::move(ratios);
    std::vector<Joint> next;
    for (const Joint& joint : joints_) {
      extend(joint, scan, 0, std::vector<bool>(scan.size()), next);
    }
    joints_ = std::move(next);
    undetected_.weight *= 1 - kDetection;
  }

  void predict() {
    undetected_.predict();
    for (Joint& joint : joints_) {
      std::ranges::for_each(joint.tracks, &Target::predict);
    }
  }

  /// The existence of a track, and its mean x and y.
  [[nodiscard]] Vector3 marginal(std::size_t track) const {
    Vector3 sums = Vector3::Zero();
    double total = 0;
    for (const auto& [weight, tracks] : joints_) {
      total += weight;
      sums += weight * tracks[track].weight *
              Vector3(1, tracks[track].axes(0, 0), tracks[track].axes(0, 1));
    }
    return {sums[0] / total, sums[1] / sums[0], sums[2] / sums[0]};
  }

  [[nodiscard]] Vector3 values_of(std::size_t track) const {
    Vector3 sums = Vector3::Zero();
    for (const auto& [weight, tracks] : joints_) {
      sums += weight * tracks[track].weight * tracks[track].values;
    }
    return sums / sums.sum();
  }

  [[nodiscard]] double expected_count() const {
    double count = undetected_.weight;
    for (std::size_t k = 0; k < joints_.front().tracks.size(); ++k) {
      count += marginal(k)[0];
    }
    return count;
  }

  [[nodiscard]] std::size_t histories() const { return joints_.size(); }

 private:
  struct Joint {
    double weight = 1;
    std::vector<Target> tracks;
  };

  // NOLINTNEXTLINE(misc-no-recursion): one level for each track.
  void extend(Joint joint, const std::vector<Vector2>& scan, std::size_t track,
              std::vector<bool> taken, std::vector<Joint>& next) const {
    if (track == joint.tracks.size()) {
      for (std::size_t j = 0; j < scan.size(); ++j) {
        Target& born = joint.tracks.emplace_back(undetected_.detected(scan[j], ratios_[j]));
        const double unclaimed = born.weight + kClutterRate / (4 * kHalfWidth * kHalfWidth);
        joint.weight *= taken[j] ? 1 : unclaimed;
        born.weight = taken[j] ? 0 : born.weight / unclaimed;
      }
      next.push_back(std::move(joint));
      return;
    }
    const Target prior = joint.tracks[track];
    for (std::size_t j = 0; j < scan.size(); ++j) {
      // Only what no sum could show is left out.
      if (Target posterior = prior.detected(scan[j], ratios_[j]);
          !taken[j] && posterior.weight > 1e-12) {
        Joint detection{joint.weight * std::exchange(posterior.weight, 1), joint.tracks};
        detection.tracks[track] = posterior;
        taken[j] = true;
        extend(std::move(detection), scan, track + 1, taken, next);
        taken[j] = false;
      }
    }
    joint.weight *= 1 - prior.weight * kDetection;
    joint.tracks[track].weight = prior.weight * (1 - kDetection) / (1 - prior.weight * kDetection);
    extend(std::move(joint), scan, track + 1, std::move(taken), next);
  }

  std::vector<Joint> joints_{1};
  std::vector<Vector3> ratios_;
  Target undetected_{
      kInitialCount, Matrix2::Zero(),
      Vector2(kSourceSpread* kSourceSpread, kSourceSpeed* kSourceSpeed).asDiagonal()};
};

using Scene = std::vector<std::vector<Vector2>>;

Pipeline enumerated_pipeline() {
  Pipeline pipeline =
      single_source("mixture-pmb", camera(kNoise, kDetection, kClutterRate, kHalfWidth),
                    {.std = {{"x", kSourceSpread},
                             {"y", kSourceSpread},
                             {"vx", kSourceSpeed},
                             {"vy", kSourceSpeed}}});
  pipeline.birth.initial_count = kInitialCount;
  pipeline.motion.acceleration_density = kAcceleration;
  pipeline.survival_probability = kSurvival;
  pipeline.filter.report_threshold = 1e-3;
  return pipeline;
}

/// `set` begins with the tracks of the first scan's `targets` measurements.
void expect_marginals(const TargetSet& set, const Enumeration& exact, std::size_t targets,
                      double existence, double metres) {
  ASSERT_GE(set.size(), targets);
  for (std::size_t i = 0; i < targets; ++i) {
    ASSERT_EQ(set.ids[i], TrackId{i + 1});
    const Vector3 marginal = exact.marginal(i);
    EXPECT_NEAR(set.existences[i], marginal[0], existence) << i;
    EXPECT_NEAR(set.state(i)[kX], marginal[1], metres) << i;
    EXPECT_NEAR(set.state(i)[kY], marginal[2], metres) << i;
  }
}

/// Returns the number of histories.
std::size_t expect_as_enumerated(const Scene& scene, double existence, double metres) {
  Tracker tracker(enumerated_pipeline());
  Enumeration exact;
  for (std::size_t k = 0; k < scene.size(); ++k) {
    SCOPED_TRACE(k);
    Scan scan = scan_at(static_cast<double>(k), {});
    for (const Vector2& z : scene[k]) {
      scan.measurements.insert(scan.measurements.end(), {z.x(), z.y()});
    }
    exact.add(scene[k]);
    const TargetSet set = tracker.process(scan).filtered.value();
    expect_marginals(set, exact, scene.front().size(), existence, metres);
    EXPECT_NEAR(set.cardinality.mean, exact.expected_count(), 2 * existence);
    exact.predict();
  }
  return exact.histories();
}

TEST(AllHistories, AgreesOnThreeTargetsApartThroughMisses) {
  const Scene scene{{{-30, 0}, {0, 30}, {30, -10}},
                    {{-29, 1}, {31, -11}},
                    {{-28, 1}, {2, 28}, {33, -11}},
                    {{2, 27}},
                    {{-25, 3}, {4, 26}}};
  EXPECT_GT(expect_as_enumerated(scene, 0.01, 0.1), 500);
}

TEST(AllHistories, AgreesOnTwoTargetsThatShareTheirGates) {
  const Scene scene{
      {{-4, 0}, {5, 1}}, {{-3, 2}, {4, 2}}, {{4, 4}}, {{-4, 5}, {5, 6}}, {{-3, 7}, {6, 7}}};
  EXPECT_GT(expect_as_enumerated(scene, 0.04, 0.6), 1000);
}

/// Two targets that places alone would swap. They give the first and the second of the `texts`.
template <class Ratios>
std::pair<TargetSet, Enumeration> swap_with(const Pipeline& pipeline, const std::string& attribute,
                                            const std::vector<std::string>& texts,
                                            Enumeration exact, const Ratios& ratios_of) {
  const Scene scene{{{-2, 0}, {2, 1}}, {{1, 2}, {-1, 2}}, {{3, 3}, {-3, 4}}};
  Tracker tracker(pipeline);
  TargetSet last;
  for (std::size_t k = 0; k < scene.size(); ++k) {
    Scan scan = scan_at(static_cast<double>(k),
                        {scene[k][0].x(), scene[k][0].y(), scene[k][1].x(), scene[k][1].y()});
    scan.attributes = {{attribute, texts}};
    if (k > 0) {
      exact.predict();
    }
    exact.add(scene[k], {ratios_of(0), ratios_of(1)});
    last = tracker.process(scan).filtered.value();
  }
  EXPECT_GT(exact.marginal(0)[1], 1);
  return {last, exact};
}

TEST(AllHistories, AgreesWhereCodesTellTwoTargetsApart) {
  Pipeline pipeline = enumerated_pipeline();
  pipeline.sensors[0].attributes = {"identity_squawk"};
  const auto ratios_of = [](int given) {
    return Vector3(0.99 * 4096 * Vector3::Unit(given) + Vector3::Constant(0.01));
  };
  const auto [set, exact] = swap_with(pipeline, "identity_squawk", {"7000", "1200"},
                                      Enumeration(Vector3(1, 1, 4094) / 4096), ratios_of);
  expect_marginals(set, exact, 2, 0.01, 0.05);
  EXPECT_EQ(set.attributes.at(0).texts.at(0), "7000");
  EXPECT_EQ(set.attributes.at(0).texts.at(1), "1200");
}

TEST(AllHistories, AgreesWhereClassesTellTwoTargetsApart) {
  Pipeline pipeline = enumerated_pipeline();
  pipeline.classes = {{"bird", 5}, {"drone", 3}, {"kite", 2}};
  pipeline.sensors[0].attributes = {"class"};
  pipeline.sensors[0].class_accuracy = 0.96;
  const auto ratios_of = [](int given) {
    return Vector3(3 * (0.94 * Vector3::Unit(given) + Vector3::Constant(0.02)));
  };
  const auto [set, exact] =
      swap_with(pipeline, "class", {"bird", "drone"}, Enumeration({0.5, 0.3, 0.2}), ratios_of);
  expect_marginals(set, exact, 2, 0.02, 0.3);
  for (int i = 0; i < 2; ++i) {
    EXPECT_NEAR(set.attributes.at(1).numbers.at(i), exact.values_of(i)[i], 0.03);
  }
}

// One Gaussian would stay between the two ways, and be more than a metre off in the end.
TEST(AllHistories, AgreesOnceLaterScansHaveToldAFalseAlarmFromADetection) {
  const Scene scene{{{0, 0}, {40, 0}},
                    {{1, 0}, {41, 0}},
                    {{2, 0}, {42, 0}},
                    {{3, 5}, {3, -5.5}, {43, 0}},
                    {{4, -7.5}, {44, 0}}};
  Tracker tracker(enumerated_pipeline());
  Enumeration exact;
  TargetSet last;
  for (std::size_t k = 0; k < scene.size(); ++k) {
    Scan scan = scan_at(static_cast<double>(k), {});
    for (const Vector2& z : scene[k]) {
      scan.measurements.insert(scan.measurements.end(), {z.x(), z.y()});
    }
    if (k > 0) {
      exact.predict();
    }
    exact.add(scene[k]);
    last = tracker.process(scan).filtered.value();
  }
  expect_marginals(last, exact, 2, 0.03, 0.6);
}

// The coming plot must count once, in the look-ahead or when it comes, and not in both.
TEST(AllHistories, AgreesWhereTheMeasurementsComeOneByOneUnderABeam) {
  Pipeline pipeline = enumerated_pipeline();
  pipeline.sensors[0].rotation_period = 1;
  pipeline.sensors[0].fading.probability = 0;
  for (const double stray : {-4.0, 4.0}) {
    const Scene scene{{{0, 0}}, {{1, 0}}, {{2, 0}},
                      {{3, 0}}, {{4, 0}}, {{5, stray}, {5, -2 * stray}}};
    Enumeration exact;
    std::vector<Scan> scans;
    for (std::size_t k = 0; k < scene.size(); ++k) {
      if (k > 0) {
        exact.predict();
      }
      exact.add(scene[k]);
      for (std::size_t j = 0; j < scene[k].size(); ++j) {
        scans.push_back(scan_at(static_cast<double>(k) + 1e-4 * static_cast<double>(j),
                                {scene[k][j].x(), scene[k][j].y()}));
      }
    }
    expect_marginals(filtered_sets(updates_of(pipeline, scans)).back(), exact, 1, 0.02, 0.6);
  }
}

}  // namespace
}  // namespace covey::test
