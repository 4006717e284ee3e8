#include <cmath>

#include <gmock/gmock.h>

#include "covey/core/models/measurement_batch.h"
#include "covey/core/models/model.h"
#include "covey/core/models/registry.h"
#include "covey/core/models/terms.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr StateLayout kInSpace{.climbs = true};

Site moving_site() {
  Site site(Vector2(10, -20));
  site.height = 30;
  site.velocity = {1, -2, 0.5};
  return site;
}

std::unique_ptr<MeasurementModel> full_radar() {
  const NamedValues noise{{"range", 1}, {"bearing", 0.01}, {"elevation", 0.01}, {"range_rate", 1}};
  return make_range_bearing_sensor({.model = "range_bearing", .noise_std = noise}, {kInSpace});
}

Vector state_of(std::initializer_list<double> values) {
  return Eigen::Map<const Vector>(values.begin(), std::ssize(values));
}

TEST(SpatialSensor, MeasuresATriangleOfWholeNumbers) {
  // 3, 4, 12 and 13, and a velocity of 26 straight away.
  const Vector state = state_of({13, -16, 7, 6, 42, 24.5});
  const Vector measured = full_radar()->linearize(values_of(state), 6, moving_site()).values[0];
  EXPECT_TRUE(measured.isApprox(state_of({13, std::atan2(3, 4), std::atan2(12, 5), 26})));
}

TEST(SpatialSensor, JacobianIsTheSlopeOfTheMeasurement) {
  const auto sensor = full_radar();
  const Vector state = state_of({-300, 120, 9, -4, 250, 3});
  const Matrix jacobian = sensor->linearize(values_of(state), 6, moving_site()).jacobians[0];
  for (int term = 0; term < 6; ++term) {
    const auto at = [&](double step) -> Vector {
      const Vector moved = state + step * Vector::Unit(6, term);
      return sensor->linearize(values_of(moved), 6, moving_site()).values[0];
    };
    EXPECT_LT(((at(1e-4) - at(-1e-4)) / 2e-4 - jacobian.col(term)).norm(), 1e-8) << term;
  }
}

TEST(SpatialSensor, ObservesEachParticleAsItDoesOneState) {
  const auto sensor = full_radar();
  Sampler sampler{simd::best_kernels(), Random(1)};
  const BirthSource source{.state = {state_of({-300, 120, 9, -4, 250, 3}),
                                     state_of({1e4, 1e4, 25, 25, 1e4, 9}).asDiagonal()}};
  const Cloud cloud = source.draw(64, 0, sampler);
  const ObservedCloud observed = sensor->observe(cloud, moving_site(), sampler.kernels);
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    Vector state = cloud.origin;
    for (int term = 0; term < 6; ++term) {
      state[term] += cloud[term][i];
    }
    const Vector exact = sensor->linearize(values_of(state), 6, moving_site()).values[0];
    const Vector offset = sensor->difference(exact, observed.origin);
    for (int k = 0; k < 4; ++k) {
      EXPECT_NEAR(observed.offsets[k][i], offset[k], k == 0 ? 1e-3 : 1e-4) << k;
    }
  }
}

TEST(SpatialSensor, ClutterIsUniformInEachFurtherTerm) {
  SensorOptions options = test::camera(1, 0.9, 6, 50);
  options.noise_std.insert({{"z", 1}, {"range_rate", 1}});
  options.field_of_view.z = Interval{0, 30};
  options.field_of_view.range_rate = Interval{-5, 5};
  const Scan scan = test::scan_at(0, {1, 2, 3, 4});
  EXPECT_DOUBLE_EQ(
      MeasurementBatch(scan, *make_position_sensor(options, {kInSpace})).clutter_intensity(0),
      6.0 / (100 * 100 * 30 * 10));

  const SensorOptions listener{.model = "bearing",
                               .noise_std = {{"bearing", 0.1}},
                               .field_of_view = {.bearing = Interval{-1, 1}},
                               .clutter = {.rate = 3}};
  EXPECT_DOUBLE_EQ(MeasurementBatch(test::scan_at(0, {0.5}), *make_bearing_sensor(listener))
                       .clutter_intensity(0),
                   1.5);
}

TEST(SpatialSensor, SeesNothingAboveItsFieldOfView) {
  SensorOptions options = test::camera(1);
  options.noise_std["z"] = 1;
  options.field_of_view.z = Interval{0, 100};
  const auto sensor = make_position_sensor(options, {kInSpace});
  const Scan scan = test::scan_at(0, {});
  const MeasurementBatch batch(scan, *sensor);
  for (const auto& [height, expected] : {std::pair{50.0, 0.9}, {100.0, 0.45}, {150.0, 0.0}}) {
    const BirthSource target{.state = {state_of({0, 0, 0, 0, height, 0}), Matrix::Identity(6, 6)}};
    EXPECT_NEAR(batch.detection_probability(target.state), expected, 1e-9);
    Sampler sampler{simd::best_kernels(), Random(1)};
    const Cloud cloud = target.draw(4096, 0, sampler);
    Columns seen(1, cloud.size());
    batch.detection_probabilities(cloud, sampler.kernels, seen[0]);
    EXPECT_NEAR(sampler.kernels.dot(cloud.weights(), seen[0]), expected, 0.03);
  }
}

TEST(ConstantAcceleration, FollowsAParabolaAndItsNoiseAddsUpOverSteps) {
  const auto motion =
      make_constant_acceleration({.jerk_density = 3, .vertical_scale = 0.5}, kInSpace);
  EXPECT_THAT(motion->layout().terms(),
              ElementsAre("x", "y", "vx", "vy", "ax", "ay", "z", "vz", "az"));
  const Vector start = state_of({0, 1, 2, 3, 4, 5, 6, 7, -8});
  EXPECT_TRUE(motion->moved(start, 2).isApprox(state_of({12, 17, 10, 13, 4, 5, 4, -9, -8})));
  const Matrix step = motion->linearize(values_of(start), 0.7).jacobians[0];
  EXPECT_TRUE(
      motion->noise(2).isApprox(step * motion->noise(1.3) * step.transpose() + motion->noise(0.7)));
  EXPECT_DOUBLE_EQ(motion->noise(2)(4, 4), 6);
  EXPECT_DOUBLE_EQ(motion->noise(2)(8, 8), 1.5);
}

TEST(Modes, MoveParticlesAsTheyDoStatesAndZeroTheTermsThatTheyLack) {
  const auto motion =
      make_jump_markov({.model = "jump_markov",
                        .modes = {{.acceleration_density = 1},
                                  {.model = "coordinated_turn", .acceleration_density = 1},
                                  {.model = "constant_acceleration", .jerk_density = 1}},
                        .transition = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                        .dimensions = 3});
  const BirthSource source{
      .state = {state_of({5, 6, 7, 8, 0.1, 1, 2, 90, 3, 4}), 0.01 * Matrix::Identity(10, 10)}};
  EXPECT_TRUE(motion->mode(0)
                  .moved(source.state.mean, 1)
                  .isApprox(state_of({12, 14, 7, 8, 0, 0, 0, 93, 3, 0})));
  for (int mode = 0; mode < 3; ++mode) {
    Sampler sampler{simd::best_kernels(), Random(1)};
    Cloud cloud = source.draw(16, 0, sampler);
    const auto first = [&] {
      Vector state = cloud.origin;
      for (int term = 0; term < 10; ++term) {
        state[term] += cloud[term][0];
      }
      return state;
    };
    const Vector expected = motion->mode(mode).moved(first(), 1.5);
    motion->mode(mode).move(cloud, 1.5, sampler.kernels);
    EXPECT_LT((first() - expected).norm(), 1e-4) << mode;
  }
}

TEST(OwnFrame, TurnsPositionsNoiseAndTheFieldOfViewWithTheSensor) {
  SensorOptions options = test::camera(1);
  options.noise_std["y"] = 3;
  options.frame = "sensor";
  options.field_of_view = {.x = Interval{-5, 5}, .y = Interval{0, 50}};
  const auto sensor = make_position_sensor(options);
  Scan scan = test::scan_at(0, {2, 10});
  scan.sensor_position = Point{100, 200};
  scan.sensor_heading = kPi / 2;
  const MeasurementBatch facing_east(scan, *sensor);
  EXPECT_TRUE(facing_east.position_gaussian(0).mean.isApprox(Vector2(110, 198)));
  EXPECT_TRUE(facing_east.position_gaussian(0).covariance.isApprox(Matrix2{{9, 0}, {0, 1}}));
  EXPECT_DOUBLE_EQ(facing_east.detection_probability(PositionGaussian{{140, 200}, Matrix2::Zero()}),
                   0.9);
  EXPECT_DOUBLE_EQ(facing_east.detection_probability(PositionGaussian{{100, 240}, Matrix2::Zero()}),
                   0);
  EXPECT_DOUBLE_EQ(facing_east.clutter_intensity(0), 0.2 / 500);
}

TEST(OwnFrame, CountsBearingsFromTheHeadingAndTheWorldFrameDoesNot) {
  SensorOptions options = test::radar(1, 0.01);
  Scan scan = test::scan_at(0, {10, kPi / 2}, "radar");
  scan.sensor_heading = kPi / 2;
  EXPECT_TRUE(MeasurementBatch(scan, *make_range_bearing_sensor(options))
                  .fix(0)
                  .position.isApprox(Vector2(10, 0)));
  options.frame = "sensor";
  EXPECT_TRUE(MeasurementBatch(scan, *make_range_bearing_sensor(options))
                  .fix(0)
                  .position.isApprox(Vector2(0, -10)));
}

// The figures are WGS 84's own: its equator's radius, and a quarter of its meridian.
TEST(Geodesy, KeepsDistancesFromTheOriginAndComesBack) {
  const Geodesy map({0, 0}, 2);
  EXPECT_NEAR(map.place_of({0, 1}).position.x(), 6'378'137 * radians(1), 1e-6);
  EXPECT_NEAR(map.place_of({90, 0}).position.y(), 10'001'965.729, 1e-3);
  const Geodesy space({0, 0, 0}, 3);
  EXPECT_TRUE(space.place_of({0, 90, 10}).position.isApprox(Vector3(6'378'147, 0, -6'378'137)));
  EXPECT_TRUE(space.place_of({0, 90, 10}).axes.col(2).isApprox(Vector3(1, 0, 0)));
  for (const int dimensions : {2, 3}) {
    const Geodesy geodesy({-43, 179.9, 20}, dimensions);
    const Location back = geodesy.location_of(geodesy.place_of({-43.2, -179.7, 20}).position);
    EXPECT_NEAR(back.latitude, -43.2, 1e-11);
    EXPECT_NEAR(back.longitude, -179.7, 1e-11);
    EXPECT_NEAR(back.height, 20, 1e-6);
  }
}

TEST(Geodesy, ARadarFarFromTheOriginHasItsOwnNorthAndLevel) {
  for (const int dimensions : {2, 3}) {
    const Space space{{.climbs = dimensions == 3},
                      std::make_shared<Geodesy>(Location{60, 10}, dimensions)};
    SensorOptions options = test::radar(1, 0.001);
    options.location = {60, 12};
    Scan scan = test::scan_at(0, {1114.1, 0}, "radar");  // A hundredth of a degree.
    if (dimensions == 3) {
      options.noise_std["elevation"] = 0.001;
      scan.measurements.push_back(0);
    }
    const Vector3 north = space.geodesy->place_of({60.01, 12}).position;
    const auto sensor = make_range_bearing_sensor(options, space);
    EXPECT_LT((MeasurementBatch(scan, *sensor).fix(0).position - north.head<2>()).norm(), 0.2);
  }
}

TEST(SensingOptions, AreRefusedWithTheKeyAndTheReason) {
  const auto complaint = [](const auto& spoil, const std::string& filter = "tombp") {
    Pipeline pipeline = test::open_field(filter, test::radar(1, 0.01, 0.9, 0));
    spoil(pipeline, pipeline.sensors[0]);
    return test::complaint_of([&] { resolve(pipeline); });
  };
  using P = Pipeline;
  using S = SensorOptions;
  EXPECT_THAT(complaint([](P&, S& s) { s.noise_std["elevation"] = 0.1; }),
              HasSubstr("birth.region.z is missing"));
  EXPECT_THAT(complaint([](P& p, S& s) { s.noise_std["elevation"] = *(p.motion.dimensions = 2); }),
              HasSubstr("motion.dimensions is 2, but sensor 'radar' measures height"));
  EXPECT_THAT(complaint([](P&, S& s) { s.noise_std["range_rate"] = s.clutter.rate = 1; }),
              HasSubstr("clutter needs an interval of range_rate"));
  EXPECT_THAT(complaint([](P& p, S& s) { s.rotation_period = (p.smoother.type = "phd").size(); },
                        "smc-phd"),
              HasSubstr("smoother.type is 'phd', but it cannot follow the rotation"));
  EXPECT_THAT(complaint([](P&, S& s) { s.heading = 1; }), HasSubstr("only with frame: sensor"));
  EXPECT_THAT(complaint([](P&, S& s) { (s = test::camera(1)).frame = "geodetic"; }),
              HasSubstr("origin is missing"));
  EXPECT_THAT(complaint([](P& p, S&) { p.motion.model = "constant_acceleration"; }),
              HasSubstr("takes jerk_density"));
}

}  // namespace
}  // namespace covey
