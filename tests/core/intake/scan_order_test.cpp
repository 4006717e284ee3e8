#include "covey/core/intake/scan_order.h"

#include <algorithm>
#include <numeric>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/limits.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"
#include "covey/test/complaint.h"
#include "covey/test/fleet.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr double kWild = 4e9;

class Ordering : public testing::Test {
 protected:
  void hold_for(double max_delay) {
    pipeline.max_delay = max_delay;
    tracker = Tracker(pipeline);
  }

  /// Returns the times of the updates that follow. Those of refused scans go to `late`.
  std::vector<double> push(std::initializer_list<double> times) {
    std::vector<double> filtered;
    for (const double time : times) {
      if (tracker.push(test::scan_at(time, {5, 5}, "radar"))) {
        late.push_back(time);
      }
      while (const auto update = tracker.next()) {
        filtered.push_back(seconds_between({}, update->filtered->time));
        wild += update->summary.wild_scans;
      }
    }
    return filtered;
  }

  std::vector<double> finish() {
    std::vector<double> filtered;
    for (auto update = tracker.finish(); update && update->filtered; update = tracker.finish()) {
      filtered.push_back(seconds_between({}, update->filtered->time));
    }
    return filtered;
  }

  Pipeline pipeline = test::fleet_pipeline();
  Tracker tracker{pipeline};
  std::vector<double> late;
  std::uint64_t wild = 0;
};

TEST_F(Ordering, WaitsASecondOnlyForSeveralSensorsOrARotatingRadar) {
  EXPECT_EQ(resolve(pipeline).max_delay, 0);
  Pipeline rotating = pipeline;
  rotating.sensors[0].rotation_period = 4;
  EXPECT_EQ(resolve(rotating).max_delay, 1);
  pipeline.sensors.push_back(test::camera(1));
  EXPECT_EQ(resolve(pipeline).max_delay, 1);
}

TEST_F(Ordering, ReleasesInTimeOrderAndRefusesWhatIsLaterStill) {
  hold_for(1);
  EXPECT_THAT(push({0, 0.5, 0.25}), IsEmpty());
  EXPECT_THAT(push({1.25}), ElementsAre(0, 0.25));
  EXPECT_THAT(push({0.125, 0.25, 0.375}), ElementsAre(0.25));
  EXPECT_THAT(late, ElementsAre(0.125));
  EXPECT_THAT(finish(), ElementsAre(0.375, 0.5, 1.25));
}

TEST_F(Ordering, AFaultyScanMovesNoClock) {
  push({2});
  EXPECT_TRUE(tracker.push(test::scan_at(30, {NAN, 0}, "radar")));
  EXPECT_EQ(tracker.push(test::scan_at(1.5, {}, "radar"))->message,
            "the scan's time 1.5 is older than the tracker's time 2");
  EXPECT_THAT(push({3}), ElementsAre(3));
}

TEST_F(Ordering, AWildTimeShutsNothingOutWhereverItComes) {
  for (const double max_delay : {0, 1}) {
    for (const std::size_t place : {0, 1, 2, 4}) {
      hold_for(max_delay);
      std::vector<double> filtered;
      for (std::size_t k = 0; k < 6; ++k) {
        const auto time = static_cast<double>(k);
        std::ranges::copy(k == place ? push({kWild, kWild, time}) : push({time}),
                          std::back_inserter(filtered));
      }
      std::ranges::copy(finish(), std::back_inserter(filtered));
      if (place == 0) {  // Without a delay, nothing could be known against the very first.
        std::erase(filtered, max_delay == 0 ? kWild : -1);
      }
      EXPECT_THAT(filtered, ElementsAre(0, 1, 2, 3, 4, 5)) << max_delay << " " << place;
    }
  }
  EXPECT_THAT(late, IsEmpty());
  EXPECT_EQ(wild, 2 * 7);
}

TEST_F(Ordering, BelievesASilenceOnceASecondScanBearsItOut) {
  EXPECT_THAT(push({0, 1, 86'400}), ElementsAre(0, 1));
  EXPECT_THAT(push({86'401}), ElementsAre(86'400, 86'401));
  EXPECT_THAT(push({4e8}), IsEmpty());
  EXPECT_THAT(finish(), ElementsAre(4e8));
  EXPECT_EQ(wild, 0);
}

TEST_F(Ordering, LearnsTheStrideOfASlowSensor) {
  EXPECT_THAT(push({0, 300, 600}), ElementsAre(0, 300, 600));
  EXPECT_THAT(push({900}), ElementsAre(900));
}

TEST_F(Ordering, AScanThatWasSetAsideStillGetsItsTurn) {
  EXPECT_THAT(push({0, 1, 100, 2, 50, 101}), ElementsAre(0, 1, 2, 50, 100, 101));
}

TEST_F(Ordering, HoldsABoundedNumberOfScans) {
  pipeline.max_delay = 3600;
  ScanOrder order;
  order.follow(resolve(pipeline));
  for (std::size_t k = 0; k < limits::kHeldScans; ++k) {
    ASSERT_THAT(order.admit({.time = {static_cast<std::int64_t>(k)}}), IsEmpty());
  }
  EXPECT_THAT(order.admit({.time = {1'000'000}}),
              ElementsAre(testing::FieldsAre(1, false, testing::_)));

  order.drain();
  for (int k = 0; k < 200; ++k) {
    order.admit({.time = time_from_seconds(kWild + k)});
    order.admit({.time = time_from_seconds(1)});
  }
  order.flush();
  EXPECT_EQ(order.state().held.size(), limits::kScansSetAside);
  EXPECT_EQ(order.set_aside(), 200);
}

TEST_F(Ordering, AFlushReleasesAllButALeapAndAChangeReleasesThatToo) {
  hold_for(10);
  push({0, 1, 1000});
  tracker.flush();
  EXPECT_THAT(push({0.5}), ElementsAre(0, 1));
  EXPECT_THAT(late, ElementsAre(0.5));
  EXPECT_THAT(test::complaint_of([&] { tracker.process(test::fleet_scan(2)); }),
              testing::HasSubstr("holds scans"));
  EXPECT_EQ(tracker.change(pipeline).at(0).filtered->time, time_from_seconds(1000));
}

TEST_F(Ordering, JumbledScansGiveTheBitsOfSortedOnesThroughAnyCheckpoint) {
  pipeline.max_delay = 3;
  std::vector<int> seconds(30);
  std::iota(seconds.begin(), seconds.end(), 0);
  Random random(5);
  for (auto group = seconds.begin(); group != seconds.end(); group += 3) {
    std::shuffle(group, group + 3, random);
  }
  const auto scan_of = [](int second) {
    Scan scan = test::fleet_scan(second);
    scan.tags = {std::to_string(second)};
    scan.covariances = {4, 1, 5};
    scan.sensor_position = Point{1, 2, 3};
    return scan;
  };
  Tracker sorted(pipeline);
  int done = 0;
  const auto expect_next = [&](const Update& update) {
    EXPECT_THAT(update.filtered->tags, ElementsAre(std::to_string(done)));
    EXPECT_EQ(test::bits_of(update), test::bits_of(sorted.process(scan_of(done++))));
  };
  tracker = Tracker(pipeline);
  for (const int second : seconds) {
    ASSERT_FALSE(tracker.push(scan_of(second)));
    tracker.restore(tracker.save());
    while (const auto update = tracker.next()) {
      expect_next(*update);
    }
  }
  while (done < 30) {
    expect_next(tracker.finish().value());
    tracker.restore(tracker.save());
  }
}

}  // namespace
}  // namespace covey
