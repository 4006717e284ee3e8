// Wrong clocks, through a whole tracker.

#include <map>
#include <random>
#include <set>

#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/tracker.h"
#include "covey/core/tracker_internals.h"
#include "covey/test/bits.h"
#include "covey/test/fleet.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

constexpr double kThirtyYears = 9.5e8;

/// Its sensors see one boat. A twin goes through a checkpoint before every scan.
class Clocks : public testing::Test {
 protected:
  void use(std::initializer_list<const char*> sensors, double max_delay = 1) {
    Pipeline pipeline = test::fleet_pipeline();
    pipeline.max_delay = max_delay;
    pipeline.sensors.resize(sensors.size(), pipeline.sensors.front());
    for (std::size_t k = 0; const char* name : sensors) {
      pipeline.sensors[k++].name = name;
    }
    tracker = Tracker(pipeline);
    twin = Tracker(pipeline);
    refused.clear();
    times.clear();
    ids.clear();
  }

  void push(const std::string& sensor, double time, double clock_error = 0) {
    const Scan scan = test::scan_at(time + clock_error, {5 * time, 0}, sensor);
    twin.restore(twin.save());
    const bool is_refused = tracker.push(scan).has_value();
    ASSERT_EQ(twin.push(scan).has_value(), is_refused);
    refused[sensor] += is_refused ? 1 : 0;
    while (const std::optional<Update> update = tracker.next()) {
      ASSERT_EQ(test::bits_of(*update), test::bits_of(twin.next().value()));
      times[update->sensor].push_back(seconds_between({}, update->filtered->time));
      ids.insert(update->filtered->ids.begin(), update->filtered->ids.end());
      warnings = update->warnings;
    }
  }

  [[nodiscard]] NamedValues leads() const {
    return TrackerInternals::order_of(tracker).clocks().leads();
  }

  Tracker tracker{test::fleet_pipeline()};
  Tracker twin{test::fleet_pipeline()};
  std::map<std::string, int> refused;
  /// Of each sensor's scans that were filtered.
  std::map<std::string, std::vector<double>> times;
  std::set<TrackId> ids;
  std::vector<Warning> warnings;
};

TEST_F(Clocks, GoOnFromTheOldTimeAfterAWildStretchWhereverItComes) {
  for (const int before : {0, 1, 10}) {
    for (const int wild : {3, 40}) {
      use({"a"}, 0);
      for (int time = 0; time < before + wild + 100; ++time) {
        push("a", time, time >= before && time < before + wild ? kThirtyYears : 0);
      }
      EXPECT_EQ(refused["a"], 7) << before << " " << wild;
      EXPECT_EQ(times["a"].back(), before + wild + 99);
    }
  }
}

TEST_F(Clocks, GoBackOverSeveralLeapsAndAfterALongWhile) {
  for (const auto& [first_wild, second_wild] : {std::pair{10, 10}, {500, 0}}) {
    use({"a"}, 0);
    int time = 0;
    for (const auto& [scans, error] :
         {std::pair{100, 0.0}, {first_wild, 3600}, {second_wild, kThirtyYears}, {100, 0}}) {
      for (const int end = time + scans; time < end; ++time) {
        push("a", time, error);
      }
    }
    EXPECT_EQ(refused["a"], 7) << first_wild;
  }
}

TEST_F(Clocks, DoNotGoBackForTheBacklogOfAnOldOutage) {
  use({"a", "b"});
  for (int time = 0; time < 1000; time += time == 50 ? 150 : 1) {
    push("a", time);
    push("b", time);
  }
  for (int time = 51; time < 200; ++time) {
    push("b", time);
  }
  EXPECT_EQ(refused["b"], 149);
}

TEST_F(Clocks, KeepASlowSensorBesideOneThatLagsOrStandsStill) {
  for (const bool stands_still : {false, true}) {
    use({"quick", "slow"});
    for (int tick = 0; tick <= 400; ++tick) {
      const double time = tick / 4.0;
      if (tick % 20 == 0) {
        push("slow", time);
      }
      push("quick", stands_still ? std::min(time, 21.0) : time - 3);
    }
    EXPECT_THAT(leads(), IsEmpty());
    EXPECT_EQ(times["slow"].size(), 20) << stands_still;
  }
}

TEST_F(Clocks, DoNotGoBackForStrayScansOrForAFileThatIsSentAgain) {
  use({"a"}, 0);
  const auto send_file = [&] {
    for (const int start : {0, 5000}) {
      for (int time = start; time < start + 40; ++time) {
        push("a", time);
      }
    }
  };
  send_file();
  send_file();
  EXPECT_EQ(refused["a"], 79);
  for (int k = 0; k < 20; ++k) {
    push("a", 100 + k);
    push("a", 5040 + k);
  }
  EXPECT_EQ(refused["a"], 99);
  EXPECT_TRUE(std::ranges::is_sorted(times["a"]));
}

TEST_F(Clocks, SetASensorThatJumpsAsideUntilItIsInLineAgain) {
  for (const double jump : {10.0, 40.0, kThirtyYears}) {
    for (const int period_of_good : {1, 2}) {
      SCOPED_TRACE(testing::Message() << jump << " " << period_of_good);
      use({"good", "bad"});
      for (int time = 0; time < 200; ++time) {
        if (time % period_of_good == 0) {
          push("good", time);
        }
        push("bad", time, time >= 12 && time < 150 ? jump : 0);
        if (time == 100) {
          EXPECT_THAT(leads(), ElementsAre(Pair("bad", testing::DoubleNear(jump, 2))));
          EXPECT_THAT(warnings, testing::Contains(testing::Field(&Warning::key, "sensors.bad")));
        }
      }
      EXPECT_EQ(refused["good"] + refused["bad"], 0);
      EXPECT_EQ(times["bad"].size(), 12 + 49);
      EXPECT_THAT(leads(), IsEmpty());
      EXPECT_EQ(ids.size(), 1);
    }
  }
}

TEST_F(Clocks, ReturnToTheSoundSensorWhereNothingIsHeld) {
  use({"good", "bad"}, 0);
  for (int time = 0; time < 200; ++time) {
    push("good", time);
    push("bad", time, time >= 12 ? 40 : 0);
  }
  EXPECT_EQ(refused["good"], 7);
  EXPECT_THAT(leads(), ElementsAre(Pair("bad", testing::DoubleNear(40, 2))));
}

TEST_F(Clocks, FollowASensorThatIsLeftAlone) {
  use({"good", "bad"});
  for (int time = 0; time < 60; ++time) {
    if (time < 30) {
      push("good", time);
    }
    push("bad", time, time >= 12 ? 40 : 0);
  }
  EXPECT_THAT(leads(), IsEmpty());
  EXPECT_EQ(times["bad"].back(), 98);
}

TEST_F(Clocks, LoseNothingToAnOutageAfterWhichOneGatewaySendsItsBacklog) {
  use({"live", "buffered"});
  for (int time = 0; time < 10; ++time) {
    push("live", time);
    push("buffered", time);
  }
  push("live", 40);
  push("live", 41);
  for (int time = 10; time < 50; ++time) {
    push("buffered", time);
    if (time > 41) {
      push("live", time);
    }
  }
  EXPECT_EQ(times["buffered"].size(), 49);
  EXPECT_EQ(times["live"].size(), 19);
  EXPECT_EQ(ids.size(), 1);
}

// Whatever their rhythms and silences, sound sensors within max_delay are never set aside.
TEST_F(Clocks, FilterEveryScanOfSoundSensors) {
  Random random(3);
  std::uniform_real_distribution<double> uniform;
  const std::array sensors{"a", "b", "c"};
  for (int run = 0; run < 20; ++run) {
    use({"a", "b", "c"});
    constexpr int kScans = 150;
    double time = 0;
    for (int k = 0; k < kScans; ++k) {
      time += 50 * std::pow(uniform(random), 10);
      push(sensors.at(static_cast<int>(3 * std::pow(uniform(random), 1 + run % 5))),
           time - 0.9 * uniform(random));
    }
    while (tracker.finish() && tracker.sequence() < kScans) {
    }
    EXPECT_EQ(TrackerInternals::order_of(tracker).last_ticket(), kScans);
    EXPECT_EQ(TrackerInternals::order_of(tracker).set_aside(), 0) << run;
  }
}

TEST_F(Clocks, AResetFiltersWhatIsHeldAndLetsAnyTimeFollow) {
  use({"a"}, 5);
  for (int time = 0; time < 100; ++time) {
    push("a", time, 1000);
  }
  TrackerInternals::reset_time(tracker);
  TrackerInternals::reset_time(twin);
  for (int time = 0; time < 10; ++time) {
    push("a", time);
  }
  EXPECT_EQ(refused["a"], 0);
  EXPECT_EQ(times["a"].size(), 105);
  EXPECT_EQ(times["a"].back(), 4);
}

}  // namespace
}  // namespace covey
