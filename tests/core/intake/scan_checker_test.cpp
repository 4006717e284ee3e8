#include "covey/core/intake/scan_checker.h"

#include <cmath>

#include <gmock/gmock.h>

#include "covey/core/limits.h"
#include "covey/core/tracker.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using test::scan_at;

auto refused(ScanFault fault, const std::string& message) {
  return testing::Optional(testing::FieldsAre(fault, message));
}

class ScanCheckerTest : public testing::Test {
 protected:
  Pipeline pipeline = resolve(test::open_field("tombp", test::radar(1, 0.01)));
  ScanChecker checker{pipeline};
};

TEST_F(ScanCheckerTest, AdmitsEmptyScansAndUnwrappedBearings) {
  EXPECT_FALSE(checker.check(scan_at(-5, {}, "radar")));
  EXPECT_FALSE(checker.check(scan_at(-5, {0, -7, 1e10, 7}, "radar")));
}

TEST_F(ScanCheckerTest, RefusesAnUnknownSensor) {
  EXPECT_THAT(checker.check(scan_at(0, {}, "sonar")),
              refused(ScanFault::kUnknownSensor, "the pipeline has no sensor 'sonar'"));
}

TEST_F(ScanCheckerTest, NamesTheValueThatIsWrong) {
  const auto expect_invalid = [&](const Scan& scan, const std::string& message) {
    EXPECT_THAT(checker.check(scan), refused(ScanFault::kInvalidValue, message));
  };
  expect_invalid(scan_at(0, {1, 0, 1, NAN}, "radar"),
                 "bearing of measurement 2 is nan, but must be a finite number");
  expect_invalid(scan_at(0, {-1, 0}, "radar"),
                 "range of measurement 1 is -1, but must not be negative");
  expect_invalid(scan_at(0, {1e20, 0}, "radar"),
                 "range of measurement 1 is 1e+20, but must be between -1e10 and 1e10");
  expect_invalid(scan_at(0, {1, 2, 3}, "radar"),
                 "the scan has 3 values, but each measurement needs 2: range, bearing");
  expect_invalid({.sensor = "radar", .sensor_position = Point{1, INFINITY}},
                 "the sensor's y is inf, but must be a finite number");
  expect_invalid(
      {.sensor = "radar", .sensor_location = Location{}},
      "the scan gives the sensor's latitude and longitude, but the pipeline has no origin");
  expect_invalid({.sensor = "radar", .measurements = {1, 2}, .covariances = {1, 2}},
                 "the scan has 2 values of covariances, but needs 3 for each measurement");
  expect_invalid({.sensor = "radar", .measurements = {1, 2}, .covariances = {1, 2, 1}},
                 "the covariance of measurement 1 is [1, 2, 1], but must be positive definite");
  expect_invalid({.sensor = "radar", .tags = {"a"}}, "the scan has 1 tags for 0 measurements");
  expect_invalid({.sensor = "radar", .measurements = {1, 2}, .tags = {"\xFF"}},
                 "the tag of measurement 1 is '\\xff', but must be UTF-8");
}

TEST_F(ScanCheckerTest, RefusesOneMeasurementPastTheLimit) {
  Scan scan = scan_at(0, std::vector<double>(2 * limits::kMeasurementsPerScan + 2), "radar");
  EXPECT_THAT(
      checker.check(scan),
      refused(ScanFault::kTooLarge, "the scan has 2000001 measurements, but the limit is 2000000"));
  scan.measurements.resize(2 * limits::kMeasurementsPerScan);
  EXPECT_FALSE(checker.check(scan));
}

TEST_F(ScanCheckerTest, AFinishedTrackerEmptiesItsWindowAndTakesNoMoreScans) {
  Tracker tracker(pipeline);
  EXPECT_FALSE(tracker.process(scan_at(4, {}, "radar")).smoothed);
  const Update last = tracker.finish().value();
  EXPECT_EQ(last.sequence, 2);
  EXPECT_FALSE(last.filtered);
  EXPECT_EQ(last.smoothed.value().time, time_from_seconds(4));
  EXPECT_FALSE(tracker.finish());
  EXPECT_EQ(test::complaint_of([&] { tracker.process(scan_at(5, {}, "radar")); }),
            "the tracker is finished and takes no more scans");
}

}  // namespace
}  // namespace covey
