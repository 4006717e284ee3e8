#include <functional>

#include <gmock/gmock.h>

#include "covey/core/filters/registry.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"
#include "covey/test/complaint.h"
#include "covey/test/kinds_of_state.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using Edit = std::function<void(Pipeline&)>;

Pipeline lanes_for(const std::string& filter) {
  Pipeline pipeline = kinds_of_state().front().pipeline;
  pipeline.filter = {.type = filter, .particles = 500};
  pipeline.birth.velocity_std = 1;  // That of the lanes. Far slower targets are learnt as clutter.
  return pipeline;
}

BirthOptions gaussian_births(std::size_t count) {
  return {.components = {count, {0.05, {}, {{"x", 50}, {"y", 50}, {"vx", 1}, {"vy", 1}}}}};
}

void draw_births(Pipeline& pipeline, const std::string& births) {
  if (filter_type(pipeline.filter.type).density == FilterType::Density::kParticles) {
    pipeline.filter.births = births;
  }
}

/// Each goes on from the one before.
std::vector<Edit> sound_edits() {
  return {[](Pipeline& p) { p.sensors.push_back(radar(5, 0.01)); },
          [](Pipeline& p) { p.sensors = {camera(3, 0.9, 0.1, 120)}; },
          [](Pipeline& p) { p.motion = {.acceleration_std = 1}; },
          [](Pipeline& p) { p.survival_probability = 0.999; },
          [](Pipeline& p) { p.birth.region->x.high = 300; },
          [](Pipeline& p) { p.birth = gaussian_births(3); },
          [](Pipeline& p) { draw_births(p, "previous_scan"); },
          [](Pipeline& p) { draw_births(p, "prior"); },
          [](Pipeline& p) { draw_births(p, "measurement"); },
          [](Pipeline& p) { p.birth = gaussian_births(1); },
          [](Pipeline& p) { p.birth = lanes_for("tombp").birth; },
          [](Pipeline& p) { p.filter.particles = 900; },
          [](Pipeline& p) { p.filter.particles = 300; },
          [](Pipeline& p) { p.filter.max_tracks = 2; },
          [](Pipeline& p) { p.smoother.lag = 4; },
          [](Pipeline& p) { p.seed = 7; }};
}

class ChangedFilter : public testing::TestWithParam<std::string> {};

TEST_P(ChangedFilter, KeepsItsIdsAndEqualsOneRestoredUnderTheNewPipeline) {
  Pipeline pipeline = lanes_for(GetParam());
  Tracker tracker(pipeline);
  int second = 0;
  std::vector<TrackId> ids;
  while (second < 6) {
    ids = tracker.process(two_lanes(second++)).filtered->ids;
  }
  ASSERT_EQ(ids.size(), 2);
  for (const Edit& edit : sound_edits()) {
    edit(pipeline);
    Tracker restored(pipeline);
    restored.restore(tracker.save());
    tracker.change(pipeline);
    const Scan scan = two_lanes(second++);
    const Update update = tracker.process(scan);
    EXPECT_EQ(update.filtered->ids, ids) << "at " << second;
    ASSERT_EQ(bits_of(restored.process(scan)), bits_of(update)) << "at " << second;
  }
}

TEST_P(ChangedFilter, KeepsTheNumberOfUndetectedTargets) {
  Pipeline pipeline = lanes_for(GetParam());
  pipeline.birth.initial_count = 7;
  pipeline.sensors[0].detection_probability = 0;
  Tracker tracker(pipeline);
  tracker.process(scan_at(0, {}));
  for (const Edit& edit : sound_edits()) {
    edit(pipeline);
    for (SensorOptions& sensor : pipeline.sensors) {
      sensor.detection_probability = 0;
    }
    tracker.change(pipeline);
    EXPECT_NEAR(tracker.process(scan_at(0, {})).filtered->cardinality.undetected_mean, 7, 1e-3);
  }
}

INSTANTIATE_TEST_SUITE_P(All, ChangedFilter, testing::ValuesIn(all_filters()),
                         [](const auto& info) { return case_name(info.param); });

TEST(Change, TakesScansOfTheNewSensorsOnly) {
  Pipeline pipeline = lanes_for("tombp");
  Tracker tracker(pipeline);
  tracker.process(two_lanes(0));
  pipeline.sensors = {radar(5, 0.01)};
  tracker.change(pipeline);
  EXPECT_THAT(complaint_of([&] { tracker.process(two_lanes(1)); }), HasSubstr("no sensor"));
  EXPECT_EQ(tracker.process(scan_at(1, {40, 0}, "radar")).sequence, 2);
}

TEST(Change, ToALongerLagSmoothsEveryScanOnce) {
  Pipeline pipeline = lanes_for("smc-phd");
  pipeline.smoother = {.lag = 0, .type = "phd"};
  Tracker tracker(pipeline);
  int smoothed = 0;
  for (int second = 0; second < 9; ++second) {
    pipeline.smoother.lag = second / 3 * 2;
    tracker.change(pipeline);
    if (const Update update = tracker.process(two_lanes(second)); update.smoothed) {
      EXPECT_EQ(update.smoothed->time, time_from_seconds(smoothed++));
    }
  }
  while (const auto update = tracker.finish()) {
    EXPECT_EQ(update->smoothed->time, time_from_seconds(smoothed++));
  }
  EXPECT_EQ(smoothed, 9);
}

TEST(Change, ThatCannotCarryTheStateOverIsRefusedAndChangesNothing) {
  const Pipeline running = lanes_for("smc-phd");
  Tracker tracker(running);
  tracker.process(two_lanes(0));
  const std::string before = tracker.save();
  const auto complaint_after = [&](const Edit& edit) {
    Pipeline pipeline = running;
    edit(pipeline);
    return complaint_of([&] { tracker.change(pipeline); });
  };
  EXPECT_THAT(complaint_after([](Pipeline& p) { p.filter.type = "aux-phd"; }),
              AllOf(HasSubstr("filter.type is"), HasSubstr("aux-phd"), HasSubstr("smc-phd")));
  EXPECT_THAT(complaint_after([](Pipeline& p) { p.motion.model = "coordinated_turn"; }),
              HasSubstr("gain or lose terms"));
  EXPECT_THAT(complaint_after([](Pipeline& p) {
                p.motion = {.model = "jump_markov",
                            .modes = {p.motion, p.motion},
                            .transition = {{0.5, 0.5}, {0.5, 0.5}}};
              }),
              HasSubstr("motion.modes"));
  EXPECT_THAT(complaint_after([](Pipeline& p) { p.smoother.type = "phd"; }),
              HasSubstr("smoother.type"));
  EXPECT_THAT(complaint_after([](Pipeline& p) { p.origin = Location{}; }), HasSubstr("origin is"));
  EXPECT_THAT(complaint_after([](Pipeline& p) { p.sensors.clear(); }), HasSubstr("sensors"));
  EXPECT_TRUE(tracker.save() == before);
}

TEST(ShorterLag, ReleasesSeveralSetsAtOnceAndLosesNone) {
  for (auto [name, pipeline] : kinds_of_state()) {
    pipeline.sensors[0].rotation_period.reset();
    pipeline.sensors[0].fading = {};
    Tracker tracker(pipeline);
    for (int second = 0; second < 5; ++second) {
      tracker.process(two_lanes(second));
    }
    pipeline.smoother.lag = 0;
    tracker.change(pipeline);
    const Update update = tracker.process(two_lanes(5));
    ASSERT_EQ(update.smoothed_before.size(), 2) << name;
    EXPECT_EQ(update.smoothed_before[0].time, time_from_seconds(3));
    EXPECT_EQ(update.smoothed_before[1].time, time_from_seconds(4));
    EXPECT_EQ(update.smoothed.value().time, time_from_seconds(5));
  }
}

}  // namespace
}  // namespace covey::test
