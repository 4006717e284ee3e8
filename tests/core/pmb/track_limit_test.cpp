// What a server asks of every filter: to stay within a limit, and to stop.

#include <gmock/gmock.h>

#include "covey/core/tracker.h"
#include "covey/core/tracker_internals.h"
#include "covey/test/bits.h"
#include "covey/test/fleet.h"
#include "covey/test/scenes.h"

namespace covey {
namespace {

class Bounded : public testing::TestWithParam<std::string> {
 protected:
  Bounded() { pipeline.filter.type = GetParam(); }

  Pipeline pipeline = test::fleet_pipeline();
};

TEST_P(Bounded, ShedsTracksPastItsLimitAndSaysSoUntilThatIsLifted) {
  const auto says_so = testing::Contains(testing::Field(&Warning::key, "filter.max_tracks"));
  Tracker tracker(pipeline);
  EXPECT_GE(tracker.process(test::fleet_scan(0, 50)).summary.tracks, 50);
  TrackerInternals::limit_tracks(tracker, 20);
  Tracker restored(pipeline);
  restored.restore(tracker.save());
  const Update limited = tracker.process(test::fleet_scan(1, 50));
  EXPECT_LE(limited.summary.tracks, 20);
  EXPECT_GE(limited.summary.dropped_tracks, 30);
  EXPECT_THAT(limited.warnings, says_so);
  EXPECT_EQ(test::bits_of(restored.process(test::fleet_scan(1, 50))), test::bits_of(limited));

  TrackerInternals::limit_tracks(tracker, std::nullopt);
  const Update lifted = tracker.process(test::fleet_scan(2, 50));
  EXPECT_GE(lifted.summary.tracks, 50);
  EXPECT_THAT(lifted.warnings, testing::Not(says_so));
}

TEST_P(Bounded, ThrowsOnceItsExecutorIsCancelled) {
  const std::stop_source cancellation;
  Tracker tracker(pipeline, Executor({}, 0, cancellation.get_token()));
  tracker.process(test::fleet_scan(0, 5));
  cancellation.request_stop();
  EXPECT_THROW(tracker.process(test::fleet_scan(1, 5)), Cancelled);
}

INSTANTIATE_TEST_SUITE_P(Filters, Bounded, testing::ValuesIn(test::all_filters()),
                         [](const auto& each) { return test::case_name(each.param); });

TEST(TrackLimit, MakesAPlotShedTheWeakestOfAllTracksAndNotThoseThatItTouches) {
  Pipeline pipeline = test::fleet_pipeline();
  pipeline.sensors[0].rotation_period = 4;
  Tracker tracker(pipeline);
  for (const int second : {0, 4, 8}) {
    tracker.process(test::fleet_scan(second, 1));
  }
  tracker.process(test::scan_at(9, {-9000, 0, -8000, 0, -7000, 0}, "radar"));
  TrackerInternals::limit_tracks(tracker, 1);
  const Update update = tracker.process(test::fleet_scan(12, 1));
  EXPECT_EQ(update.summary.tracks, 1);
  EXPECT_THAT(update.filtered->ids, testing::ElementsAre(TrackId{1}));
}

}  // namespace
}  // namespace covey
