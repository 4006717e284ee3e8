// What attributes and targets' own reports do to whole tracks.

#include <filesystem>
#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include <gmock/gmock.h>

#include "covey/core/tracker.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"

namespace covey::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// A camera, which names no ship, and AIS.
Pipeline port() {
  Pipeline pipeline = open_field("mixture-pmb", camera(5));
  pipeline.motion.acceleration_density = 0.01;
  pipeline.survival_probability = 0.9997;
  pipeline.birth.rate = 1e-4;
  pipeline.max_delay = 0;
  pipeline.sensors.push_back({.name = "ais",
                              .model = "position",
                              .noise_std = {{"x", 5}, {"y", 5}},
                              .attributes = {"identity"},
                              .report_interval = 360});
  return pipeline;
}

Scan report(double seconds, double x, double y, const std::string& name) {
  Scan scan = scan_at(seconds, {x, y}, "ais");
  scan.attributes = {{"identity", {name}}};
  return scan;
}

const Attribute& column(const TargetSet& set, std::string_view name) {
  const Attribute* found = find_attribute(set.attributes, name);
  return found != nullptr ? *found : throw std::out_of_range(std::string(name));
}

/// Of all sets: each id, and the names that it had.
std::map<TrackId, std::set<std::string>> names_by_id(const std::vector<TargetSet>& sets) {
  std::map<TrackId, std::set<std::string>> names;
  for (const TargetSet& set : sets) {
    for (std::size_t i = 0; i < set.size(); ++i) {
      names[set.ids[i]].insert(column(set, "identity").texts.at(i));
    }
  }
  return names;
}

auto only_track_is_named(const std::set<std::string>& names) {
  return ElementsAre(testing::Pair(TrackId{1}, names));
}

TEST(Reports, KeepATrackThroughOtherShipsReportsUntilItsOwnAreOverdue) {
  std::vector<Scan> scans;
  for (int second = 0; second < 6000; second += 10) {
    scans.push_back(report(second, 500, 0, "busy"));
    if (second % 360 == 0 && second <= 1440) {
      scans.push_back(report(second + 1, -500, 0, "moored"));
    }
  }
  for (const TargetSet& set : track_all(port(), scans).filtered) {
    if (const double time = seconds_between({}, set.time); time > 0 && time < 1800) {
      ASSERT_THAT(column(set, "identity").texts, ElementsAre("busy", "moored")) << time;
    } else if (time > 5000) {
      ASSERT_THAT(column(set, "identity").texts, ElementsAre("busy")) << time;
    }
  }
}

TEST(Identity, IsGainedByADarkShipWhenItsReportsBegin) {
  std::vector<Scan> scans;
  for (int second = 0; second < 100; second += 2) {
    scans.push_back(scan_at(second, {3.0 * second, 0}));
    if (second >= 60 && second % 10 == 0) {
      scans.push_back(report(second + 1, 3.0 * (second + 1), 0, "ferry"));
    }
  }
  const History history = track_all(port(), scans);
  EXPECT_THAT(names_by_id(history.filtered), only_track_is_named({"", "ferry"}));
  EXPECT_THAT(column(history.filtered.back(), "identity").texts, ElementsAre("ferry"));
}

TEST(Identity, ThatIsGarbledOnceBreaksNoTrack) {
  std::vector<Scan> scans;
  for (int second = 0; second < 300; second += 10) {
    scans.push_back(report(second, 3.0 * second, 0, second == 150 ? "ferrx" : "ferry"));
  }
  EXPECT_THAT(names_by_id(track_all(port(), scans).filtered), only_track_is_named({"ferry"}));
}

TEST(Identity, ThatTwoShipsShareLeavesTwoTracksAndFlagsThem) {
  std::vector<Scan> scans;
  for (int second = 0; second < 100; second += 10) {
    scans.push_back(report(second, second, 900, "twin"));
    scans.push_back(report(second + 3, second, -900, "twin"));
    scans.push_back(report(second + 6, second, 0, "single"));
  }
  const TargetSet last = track_all(port(), scans).filtered.back();
  ASSERT_EQ(last.size(), 3);
  for (std::size_t i = 0; i < last.size(); ++i) {
    const bool is_twin = std::abs(last.state(i)[1]) > 800;
    EXPECT_EQ(column(last, "identity").texts[i], is_twin ? "twin" : "single");
    EXPECT_EQ(column(last, "duplicate_identity").numbers[i], is_twin ? 1 : 0);
  }
}

TEST(Identity, ThatIsNewBesideANamedShipBeginsItsOwnTrack) {
  std::vector<Scan> scans;
  for (int second = 0; second < 200; second += 10) {
    scans.push_back(report(second, 0, 0, "tug"));
    if (second >= 100) {
      scans.push_back(report(second + 5, 6, 0, "barge"));
    }
  }
  EXPECT_THAT(names_by_id(track_all(port(), scans).filtered),
              ElementsAre(testing::Pair(TrackId{1}, ElementsAre("tug")),
                          testing::Pair(TrackId{2}, ElementsAre("barge"))));
}

/// The ship is silent from 100 s to 1,600 s, and the camera does not see it. This scene and its
/// pipeline are those of a fixture, so they must not change.
std::vector<Scan> a_long_silence() {
  std::vector<Scan> scans;
  for (int second = 0; second < 1700; second += 20) {
    scans.push_back(scan_at(second, {-700, 700}));
    scans.back().attributes = {
        {"class", {"buoy"}}, {"altitude", {}, {2}}, {"identity_light", {"red"}}};
    if (second <= 100 || second >= 1600) {
      scans.push_back(report(second + 1, 2000 + 0.5 * second, 0, "ferry"));
    }
  }
  return scans;
}

Pipeline port_with_every_attribute() {
  Pipeline pipeline = port();
  pipeline.classes = {{"buoy", 1}, {"ship", 9}};
  pipeline.birth.region = Region{{-3000, 3000}, {-3000, 3000}};
  pipeline.sensors[0].attributes = {"identity", "class", "altitude"};
  pipeline.sensors[1].report_interval = 20;
  return pipeline;
}

TEST(Identity, TakesUpItsIdAfterALongSilence) {
  const History history = track_all(port_with_every_attribute(), a_long_silence());
  for (const std::vector<TargetSet>* sets : {&history.filtered, &history.smoothed}) {
    EXPECT_EQ(names_by_id(*sets).size(), 2);
    EXPECT_THAT(column(sets->at(60), "identity").texts, ElementsAre(""));
    EXPECT_THAT(column(sets->back(), "identity").texts, testing::UnorderedElementsAre("", "ferry"));
  }
}

TEST(Identity, LeavesItsIdWaitingForAnHourAfterItsTrackHasEnded) {
  Pipeline pipeline = port_with_every_attribute();
  pipeline.output.tracks = "changed";
  for (const int back : {400, 3000, 6000}) {
    Tracker tracker(pipeline);
    std::vector<TrackId> ended;
    tracker.process(report(0, 0, 0, "ferry"));
    for (int second = 20; second < back; second += 20) {
      const TargetSet set = tracker.process(report(second, 900, 0, "busy")).filtered.value();
      ended.insert(ended.end(), set.ended.begin(), set.ended.end());
    }
    EXPECT_EQ(ended, back < 3600 ? std::vector<TrackId>() : std::vector{TrackId{1}});
    EXPECT_THAT(tracker.process(report(back, -900, 0, "ferry")).filtered.value().ids,
                testing::Contains(TrackId{back < 3600 ? 1U : 3U}));
  }
}

TEST(AttributeCheckpoints, LeaveTheSameStateAsAnUnbrokenRun) {
  Tracker unbroken(port_with_every_attribute());
  for (const Scan& scan : a_long_silence()) {
    Tracker restored(port_with_every_attribute());
    restored.restore(unbroken.save());
    ASSERT_EQ(restored.process(scan).filtered.value().ids,
              unbroken.process(scan).filtered.value().ids);
    ASSERT_EQ(restored.save(), unbroken.save());
  }
}

constexpr std::size_t kScansInFixture = 70;
const char* const kFixture = COVEY_SOURCE_DIR "/tests/fixtures/checkpoints/attributes.v2";

TEST(AttributeCheckpoints, OfTheFixtureKeepAttributesAndASilentShipsId) {
  std::ostringstream checkpoint;
  checkpoint << std::ifstream(kFixture, std::ios::binary).rdbuf();
  Tracker tracker(port_with_every_attribute());
  tracker.restore(checkpoint.str());
  const std::vector<Scan> scans = a_long_silence();
  TargetSet last;
  std::vector<double> altitudes;
  for (Scan scan : std::span(scans).subspan(kScansInFixture)) {
    scan.attributes.resize(scan.sensor == "ais" ? 1 : 0);
    last = tracker.process(scan).filtered.value();
    altitudes.push_back(column(last, "altitude").numbers.at(0));
  }
  EXPECT_THAT(last.ids, testing::UnorderedElementsAre(TrackId{1}, TrackId{2}));
  EXPECT_THAT(column(last, "class").texts, ElementsAre("buoy", "ship"));
  EXPECT_THAT(column(last, "identity_light").texts, ElementsAre("red", ""));
  EXPECT_NEAR(altitudes.front(), 2, 0.01);
}

TEST(AttributeCheckpoints, DISABLED_WriteTheMissingOne) {
  Tracker tracker(port_with_every_attribute());
  const std::vector<Scan> scans = a_long_silence();
  for (const Scan& scan : std::span(scans).first(kScansInFixture)) {
    tracker.process(scan);
  }
  if (!std::filesystem::exists(kFixture)) {
    std::ofstream(kFixture, std::ios::binary) << tracker.save();
  }
}

TEST(Altitude, KeepsApartAircraftThatMeetAndTurnBack) {
  Pipeline pipeline = open_field("mixture-pmb", camera(20));
  pipeline.motion.acceleration_density = 30;
  pipeline.sensors[0].attributes = {"altitude"};
  std::vector<Scan> scans;
  for (int second = 0; second <= 40; ++second) {
    const double x = 10.0 * std::abs(second - 20);
    scans.push_back(scan_at(second, {-x, 0, x, 0}));
    scans.back().attributes = {{"altitude", {}, {3000, 3300 + 5.0 * second}}};
  }
  const TargetSet last = track_all(pipeline, scans).filtered.back();
  ASSERT_THAT(last.ids, ElementsAre(TrackId{1}, TrackId{2}));
  EXPECT_NEAR(last.state(0)[0], -200, 20);
  EXPECT_THAT(column(last, "altitude").numbers,
              testing::Pointwise(testing::DoubleNear(2), {3000, 3500}));
  EXPECT_THAT(column(last, "altitude_rate").numbers,
              testing::Pointwise(testing::DoubleNear(0.5), {0, 5}));
}

TEST(Altitude, OfASmoothedSetIsThatOfItsTimeAndEndsSoonAfterTheLastOne) {
  Pipeline pipeline = open_field("mixture-pmb", camera(20));
  pipeline.sensors[0].attributes = {"altitude"};
  const auto altitude = [](int second) { return 500 + 10.0 * std::max(second - 100, 0); };
  std::vector<Scan> scans;
  for (int second = 0; second < 400; second += 5) {
    scans.push_back(scan_at(second, {0, 0}));
    scans.back().attributes = {{"altitude", {}, {second <= 200 ? altitude(second) : NAN}}};
  }
  const History history = track_all(pipeline, scans);
  for (int k = 2; k <= 40; ++k) {
    EXPECT_NEAR(column(history.smoothed.at(k), "altitude").numbers.at(0), altitude(5 * k), 15) << k;
  }
  EXPECT_TRUE(std::isnan(column(history.filtered.back(), "altitude").numbers.at(0)));
}

TEST(Reports, ThatALoneShipResumesKeepItsTrack) {
  std::vector<Scan> scans;
  for (const int second : {0, 10, 20, 1500, 1510, 3000, 3010}) {
    scans.push_back(report(second, 0, 0, "ferry"));
  }
  Pipeline pipeline = port();
  pipeline.sensors[1].report_interval = 20;
  for (const TargetSet& set : track_all(pipeline, scans).filtered) {
    EXPECT_THAT(set.ids, ElementsAre(TrackId{1}));
  }
}

TEST(Identity, OutlivesAChangeOfItsSensorsName) {
  Pipeline pipeline = port();
  Tracker tracker(pipeline);
  for (int second = 0; second < 30; second += 10) {
    tracker.process(report(second, 0, 0, "ferry"));
  }
  pipeline.sensors[1].name = "receiver";
  tracker.change(pipeline);
  EXPECT_THAT(column(tracker.process(scan_at(30, {0, 0})).filtered.value(), "identity").texts,
              ElementsAre("ferry"));
}

TEST(Classes, FollowFromWhatASensorOfOneClassDetectsAndMisses) {
  Pipeline pipeline = open_field("mixture-pmb", camera(5));
  pipeline.max_delay = 0;
  pipeline.classes = {{"bird", 1}, {"drone", 1}};
  pipeline.sensors.push_back(camera(5));
  pipeline.sensors[1].name = "radio";
  pipeline.sensors[1].detects = {"drone"};
  std::vector<Scan> scans;
  for (int second = 0; second < 20; ++second) {
    scans.push_back(scan_at(second, {0, 0, 500, 0}));
    scans.push_back(scan_at(second + 0.5, {500, 0}, "radio"));
  }
  const TargetSet last = track_all(pipeline, scans).filtered.back();
  ASSERT_EQ(last.size(), 2);
  for (std::size_t i = 0; i < 2; ++i) {
    EXPECT_EQ(column(last, "class").texts[i], last.state(i)[0] > 250 ? "drone" : "bird");
    EXPECT_GT(column(last, "class_probability").numbers[i], 0.999);
    EXPECT_GT(last.existences[i], 0.99);
  }
}

TEST(FaultyAttributes, AreNamedAndSpoilOnlyTheirScan) {
  Tracker tracker(port_with_every_attribute());
  const std::vector<std::pair<Attribute, std::string>> faults{
      {{"class", {"whale"}},
       "class of measurement 1 is 'whale', but must be one of the classes buoy, ship"},
      {{"identity", {std::string(65, '9')}}, "must have at most 64 bytes"},
      {{"identity_light", {"\xff"}}, "must be UTF-8"},
      {{"altitude", {}, {2e5}}, "altitude of measurement 1 is 200000, but must be between"},
      {{"altitude", {"high"}}, "has 1 texts and 0 numbers, but needs 1 numbers"},
      {{"identity", {"a", "b"}}, "has 2 texts and 0 numbers, but needs 1 texts"}};
  Scan scan = scan_at(0, {0, 0});
  for (const auto& [attribute, complaint] : faults) {
    scan.attributes = {attribute};
    EXPECT_THAT(complaint_of([&] { tracker.process(scan); }), HasSubstr(complaint));
  }
  scan.attributes = {{"colour", {"unused", "and too many"}}};
  scan.attributes.push_back({"identity_source (raw)", {"no kind", "of identity"}});
  EXPECT_EQ(tracker.process(scan).sequence, 1);
}

TEST(FaultyAttributes, OfAPipelineAreNamed) {
  const auto complaint = [](const auto& change) {
    Pipeline pipeline = port();
    change(pipeline);
    return complaint_of([&] { resolve(pipeline); });
  };
  EXPECT_THAT(complaint([](Pipeline& p) { p.filter.type = "tombp"; }),
              HasSubstr("only mixture-pmb can follow the attributes of sensor 'ais': identity"));
  EXPECT_THAT(complaint([](Pipeline& p) { p.sensors[0].attributes = {"colour"}; }),
              HasSubstr("sensors[0].attributes[0]"));
  EXPECT_THAT(complaint([](Pipeline& p) { p.sensors[0].attributes = {"class"}; }),
              HasSubstr("the pipeline has no classes"));
  EXPECT_THAT(complaint([](Pipeline& p) { p.sensors[1].rotation_period = 3; }),
              HasSubstr("so is a rotation_period"));
}

}  // namespace
}  // namespace covey::test
