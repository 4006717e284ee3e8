// What several sensors together tell of a track.

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include <gmock/gmock.h>

#include "covey/core/attributes/class_motion.h"
#include "covey/core/models/slant_range.h"
#include "covey/core/tracker.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"
#include "covey/test/simulated.h"

namespace covey::test {
namespace {

using testing::ElementsAre;

const Attribute& attribute_of(const TargetSet& set, std::string_view name) {
  const Attribute* found = find_attribute(set.attributes, name);
  return found != nullptr ? *found : throw std::out_of_range(std::string(name));
}

TEST(Provenance, SaysWhenEachSensorLastFedATrackAtTheSetsOwnTime) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.6, 0.01));
  pipeline.sensors.push_back(pipeline.sensors[0]);
  pipeline.sensors[1].name = "other";
  pipeline.output.provenance = true;
  std::vector<Scan> scans;
  scans.reserve(30);
  for (int second = 0; second < 30; ++second) {
    scans.push_back(scan_at(second, {0, 0}, second == 3 || second == 7 ? "other" : "camera"));
  }
  const History history = track_all(pipeline, scans);
  for (const std::vector<TargetSet>* sets : {&history.filtered, &history.smoothed}) {
    const auto since = [&](int second, const char* name) {
      return attribute_of(sets->at(second), name).numbers.at(0);
    };
    EXPECT_TRUE(std::isnan(since(2, "since_other")));
    EXPECT_EQ(since(3, "since_camera"), 1);
    EXPECT_EQ(since(6, "since_other"), 3);
    EXPECT_EQ(since(29, "since_other"), 22);
    EXPECT_EQ(since(29, "since_camera"), 0);
  }
}

TEST(Provenance, ChangesNoTrackEvenWhereFalseAlarmsAreRecycled) {
  Simulated run("swarm-600");
  run.scans.resize(8);
  const TargetSet expected = track_all(run.pipeline, run.scans).filtered.back();
  run.pipeline.output.provenance = true;
  const TargetSet set = track_all(run.pipeline, run.scans).filtered.back();
  EXPECT_EQ(set.ids, expected.ids);
  EXPECT_EQ(set.states, expected.states);
}

Pipeline birds_and_drones() {
  Pipeline pipeline = open_field("mixture-pmb", camera(1, 1, 0));
  pipeline.classes = {{"bird", 3}, {"drone", 1}};
  return pipeline;
}

TEST(ClassMotion, GivesATrackTheMeanProcessNoiseOfItsClasses) {
  Pipeline pipeline = birds_and_drones();
  pipeline.class_motion = {{.name = "drone", .noise_scale = 0.5}};
  const std::vector scans{scan_at(0, {0, 0}), scan_at(2, {9, 1}), scan_at(5, {20, 0})};
  const TargetSet set = track_all(pipeline, scans).filtered.back();
  pipeline.class_motion.clear();
  pipeline.motion.acceleration_density = 0.2 * (0.75 + 0.25 * 0.25);
  ASSERT_EQ(set.size(), 1);
  EXPECT_THAT(set.covariances,
              testing::Pointwise(testing::DoubleNear(1e-9),
                                 track_all(pipeline, scans).filtered.back().covariances));
}

TEST(ClassMotion, WeighsASpeedByItsDensityInEachClass) {
  Pipeline pipeline = birds_and_drones();
  pipeline.class_motion = {{.name = "bird", .speed = Interval{5, 14}}};
  const ClassMotions motions(resolve(pipeline));
  const auto likelihoods = [&](double speed, double seconds) {
    return motions.likelihoods({{0, speed}, 1e-4 * Matrix2::Identity()}, seconds);
  };
  // A drone has any speed up to 36 m/s, which is four times as wide.
  EXPECT_THAT(likelihoods(10, 10), ElementsAre(testing::DoubleNear(0.98 * 4 + 0.02, 1e-9), 1));
  EXPECT_THAT(likelihoods(25, 5), ElementsAre(testing::DoubleNear(std::sqrt(0.02), 1e-9), 1));

  std::vector<Scan> scans;
  scans.reserve(30);
  for (int second = 0; second < 30; ++second) {
    scans.push_back(scan_at(second, {10.0 * second, 0, 25.0 * second, 500}));
  }
  EXPECT_THAT(attribute_of(track_all(pipeline, scans).filtered.back(), "class").texts,
              ElementsAre("bird", "drone"));
}

TEST(ClassMotion, ThatIsWrongIsNamed) {
  Pipeline pipeline = birds_and_drones();
  pipeline.class_motion = {{.name = "kite"}};
  EXPECT_THAT(complaint_of([&] { resolve(pipeline); }), testing::HasSubstr("class_motion[0].name"));
  pipeline.class_motion = {{.name = "bird", .noise_scale = 2}};
  EXPECT_THAT(complaint_of([&] { resolve(pipeline); }), testing::HasSubstr("most agile class"));
}

TEST(Altitude, OfItsTrackBringsAPlotWithoutOneToTheGround) {
  constexpr double kAltitude = 9000;
  for (const std::optional<double> rotation_period : {std::optional<double>(), {4}}) {
    Pipeline pipeline = open_field("mixture-pmb", radar(20, 1e-3, 0.9, 0), 50'000);
    pipeline.birth.velocity_std = 150;
    SensorOptions& sensor = pipeline.sensors[0];
    sensor.field_of_view.range = Interval{0, 50'000};
    sensor.rotation_period = rotation_period;
    sensor.attributes = {"altitude"};
    Tracker tracker(pipeline);
    TargetSet set;
    double ground = 0;
    for (int second = 0; second <= 60; second += 4) {
      // A second aircraft keeps the index of tracks in use.
      ground = 12'000 + 100.0 * second;
      Scan scan = scan_at(
          second, {slant_range(ground, kAltitude, 0), 0, slant_range(30'000, 500, 0), 2}, "radar");
      scan.attributes = {
          {"altitude", {}, {second < 20 || second % 16 == 0 ? kAltitude : NAN, 500}}};
      set = tracker.process(scan).filtered.value();
    }
    ASSERT_THAT(set.ids, ElementsAre(TrackId{1}, TrackId{2}));
    EXPECT_THAT(set.detected, ElementsAre(true, true));
    EXPECT_NEAR(set.state(0)[1], ground, 1);
  }
}

/// What a subscriber to changes knows: the name of each id that is reported.
void follow_names(const TargetSet& set, std::map<TrackId, std::string>& shown) {
  std::ranges::for_each(set.withdrawn, [&](TrackId id) { EXPECT_EQ(shown.erase(id), 1); });
  for (std::size_t i = 0; i < set.size(); ++i) {
    const std::string& name = attribute_of(set, "identity").texts.at(i);
    EXPECT_EQ(shown.try_emplace(set.ids[i], name).first->second, name);
  }
  EXPECT_EQ(shown.size(), set.size() + set.unchanged);
}

TEST(Identity, TakesItsIdAlongWhenTwoTracksSwapNames) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5, 0.99, 0));
  pipeline.sensors[0].attributes = {"identity"};
  pipeline.output.tracks = "changed";
  std::vector<Scan> scans;
  for (int second = 0; second < 40; ++second) {
    scans.push_back(scan_at(second, {0, 0, 500, 0}));
    scans.back().attributes = {{"identity", {second < 15 ? "a" : "b", second < 15 ? "b" : "a"}}};
  }
  const History history = track_all(pipeline, scans);
  for (const std::vector<TargetSet>* sets : {&history.filtered, &history.smoothed}) {
    std::map<TrackId, std::string> shown;
    std::ranges::for_each(*sets, [&](const TargetSet& set) { follow_names(set, shown); });
    EXPECT_EQ(shown, (std::map<TrackId, std::string>{{TrackId{1}, "a"}, {TrackId{2}, "b"}}));
    EXPECT_THAT(sets->back().ids, ElementsAre(TrackId{2}, TrackId{1}));
  }
}

/// It has scores, classes, provenance, crossing bearings, and all that can be learnt.
Simulated learning_drone_watch() {
  Simulated run("drone-watch");
  run.pipeline.learn = {true, true, true, true};
  run.pipeline.late_scans = "hold";
  run.pipeline.output.tracks = "all";
  return run;
}

constexpr std::size_t kScansInFusionFixture = 150;
const char* const kFusionFixture = COVEY_SOURCE_DIR "/tests/fixtures/checkpoints/fusion.v2";

Update last_update_after(Tracker& tracker, std::span<const Scan> scans) {
  Update last;
  for (const Scan& scan : scans) {
    EXPECT_FALSE(tracker.push(scan));
    while (std::optional<Update> update = tracker.next()) {
      last = std::move(*update);
    }
  }
  return last;
}

TEST(FusionCheckpoints, LeaveTheSameStateAsAnUnbrokenRun) {
  const Simulated run = learning_drone_watch();
  Tracker unbroken(run.pipeline);
  for (std::size_t k = 0; k < kScansInFusionFixture; k += 3) {
    Tracker restored(run.pipeline);
    restored.restore(unbroken.save());
    for (Tracker* tracker : {&restored, &unbroken}) {
      last_update_after(*tracker, std::span(run.scans).subspan(k, 3));
    }
    ASSERT_EQ(restored.save(), unbroken.save()) << k;
  }
}

TEST(FusionCheckpoints, OfTheFixtureKeepTheDronesAndWhatFedThem) {
  const Simulated run = learning_drone_watch();
  std::ostringstream checkpoint;
  checkpoint << std::ifstream(kFusionFixture, std::ios::binary).rdbuf();
  Tracker tracker(run.pipeline);
  tracker.restore(checkpoint.str());
  const TargetSet set =
      last_update_after(tracker, std::span(run.scans).subspan(kScansInFusionFixture, 3))
          .filtered.value();
  EXPECT_THAT(attribute_of(set, "class").texts, testing::Contains("drone").Times(3));
  EXPECT_THAT(attribute_of(set, "since_radar").numbers, testing::Each(testing::Lt(5)));
}

TEST(FusionCheckpoints, DISABLED_WriteTheMissingOne) {
  const Simulated run = learning_drone_watch();
  Tracker tracker(run.pipeline);
  last_update_after(tracker, std::span(run.scans).first(kScansInFusionFixture));
  if (!std::filesystem::exists(kFusionFixture)) {
    std::ofstream(kFusionFixture, std::ios::binary) << tracker.save();
  }
}

}  // namespace
}  // namespace covey::test
