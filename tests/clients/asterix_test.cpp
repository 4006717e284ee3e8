#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
#include <regex>
#include <set>

#include <gmock/gmock.h>

#include "covey/io/scans/scan_reader.h"
#include "covey/test/asterix_bytes.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"
#include "decoding.h"

namespace covey::io {
namespace {

using test::bytes_of;
using test::data_block;
using test::plot_record;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class Asterix : public Decoding {
 protected:
  static std::string at(double time, int sic = 1) {
    return data_block(48, plot_record(sic, time, 1852, 90));
  }

  /// A plot at 1 s with this I048/020, and any `further` items that its specification names.
  static std::string plot_with(const std::string& descriptor,
                               const std::string& specification = "\xF0",
                               const std::string& further = "") {
    return data_block(48, specification + bytes_of({7, 1, 0, 0, 128}) + descriptor +
                              bytes_of({0xFF, 0xFF, 0x40, 0}) + further);
  }

  std::vector<Scan> scans_of(const Pipeline& pipeline, const std::string& bytes) {
    input = {.path = folder.write("feed", bytes), .sensors = input.sensors};
    RefusedScans refused;
    ScanReader reader(input, resolve(pipeline), refused);
    std::vector<Scan> scans;
    while (const auto scan = reader.next()) {
      scans.push_back(*scan);
    }
    refused.conclude();
    return scans;
  }
};

TEST_F(Asterix, StepsOverEveryItemOfAPlot) {
  const std::string all =
      bytes_of(
          {0xFF, 0xFF, 0xFF, 0xFE, 25, 201, 0, 0x01, 0x40, 0xA1, 0x00, 0x02, 0x80, 0xC0, 0x00}) +
      bytes_of({0x8F, 0xC0, 0x3F, 0xF6, 0xA0, 1, 2, 0xAB, 0xCD, 0xEF}) +        // 070 to 220.
      bytes_of({0x10, 0xC2, 0x36, 0xD4, 0x18, 0x20, 2}) + std::string(16, 9) +  // 240 and 250.
      bytes_of({0x0D, 0xEB}) + std::string(8, 9) + bytes_of({0x41, 0x00}) +     // 161 to 170.
      std::string(4, 9) + bytes_of({3, 3, 2}) + std::string(8, 9) +             // 210 to 110.
      bytes_of({0xC0, 9, 9, 1}) + std::string(6 + 2, 9) +                       // 120 and 230.
      std::string(13, 9) + bytes_of({3, 9, 9, 1});                              // The rest.
  const std::vector<Row> rows =
      rows_of_file(folder.write("a", data_block(48, all + plot_record(2, 3, 0, 0))));
  ASSERT_EQ(rows.size(), 2) << told;
  EXPECT_THAT(rows[0], testing::IsSupersetOf(Row{{"time", "2.5"},
                                                 {"sensor", "25-201"},
                                                 {"range", "4630"},
                                                 {"bearing_deg", "270"},
                                                 {"mode_3a", "7700"},
                                                 {"flight_level", "-2.5"},
                                                 {"tag", "ABCDEF"},
                                                 {"callsign", "DLH65A"},
                                                 {"track_number", "3563"}}));
  EXPECT_EQ(rows[1].at("sensor"), "7-2");
}

TEST_F(Asterix, StepsOverEveryItemOfAServiceMessage) {
  const std::string all = bytes_of({0xFF, 0xFE, 7, 1, 2, 0, 0, 0x80, 64, 2, 0}) +
                          bytes_of({0x9C, 9, 9, 9, 9, 9, 0x9C, 9, 9, 9, 9, 1, 9, 9}) +
                          std::string(9, 9) +
                          bytes_of({0xFF, 0xF6, 0xE0, 0, 0, 0x10, 0, 0, 9, 9, 2, 9, 1});
  const std::vector<Row> rows = rows_of_file(folder.write("a", data_block(34, all)));
  ASSERT_EQ(rows.size(), 1) << told;
  EXPECT_THAT(rows[0], testing::IsSupersetOf(Row{{"time", "1"},
                                                 {"range", ""},
                                                 {"sector_deg", "90"},
                                                 {"rotation_period", "4"},
                                                 {"radar_height", "-10"},
                                                 {"radar_latitude", "-45"},
                                                 {"radar_longitude", "22.5"}}));
}

TEST_F(Asterix, TimeRunsOnThroughMidnightAndPastAWildOne) {
  EXPECT_THAT(
      column_of("time", at(86'399) + at(0.5) + at(86'399.5, 2) + at(43'200.25) + at(0.25) + at(2)),
      ElementsAre("86399", "86400.5", "86399.5", "43200.25", "86400.25", "86402"));
  const Time just_before_midnight = time_from_seconds(20'000 * 86'400.0 - 1);
  EXPECT_EQ(Calendar().date(std::chrono::seconds(1), just_before_midnight),
            time_from_seconds(20'000 * 86'400.0 + 1));
}

TEST_F(Asterix, CountsRepeatsOtherCategoriesAndDamage) {
  const std::string cut =
      data_block(48, plot_record(1, 9, 0, 0) + plot_record(1, 9, 5, 0).substr(0, 9));
  EXPECT_THAT(column_of("sensor", at(1) + at(1, 2) + at(1) + data_block(65, "abc") + cut + at(2)),
              ElementsAre("7-1", "7-2", "7-1"));
  EXPECT_THAT(told, HasSubstr("passed over repeated records: 1"));
  EXPECT_THAT(told, HasSubstr("passed over data blocks of category 065: 1"));
  EXPECT_THAT(told, HasSubstr("byte 60: left out, since a record runs past the end"));
  EXPECT_THAT(column_of("time", at(1) + at(2).substr(0, 10)), ElementsAre("1"));
  EXPECT_THAT(told, HasSubstr("byte 18: left out, since the last 10 bytes are no whole ASTERIX"));
}

TEST_F(Asterix, FindsBlocksAmongARecordersBytes) {
  const std::string trailer = bytes_of({0x40, 0, 0x20, 0x0A, 0xE5, 0x18, 0, 0, 48, 0});
  const std::string other = data_block(65, "abc");
  EXPECT_THAT(column_of("time", std::string(2200, ' ') + at(1) + trailer + at(2) + trailer + at(3) +
                                    trailer + other + trailer + at(4) + trailer),
              ElementsAre("1", "2", "3", "4"));
  EXPECT_THAT(told, AllOf(HasSubstr("2200 bytes before"), HasSubstr("category 065: 1"),
                          Not(HasSubstr("warning"))));
  const std::string header = bytes_of({18, 0, 0, 0, 0xD0, 7, 0, 0});
  EXPECT_THAT(column_of("time", header + at(1) + header + other + header + at(2) + header + at(3)),
              ElementsAre("1", "2", "3"));
  EXPECT_THAT(told, Not(HasSubstr("warning")));
}

TEST_F(Asterix, RecognisesALongFirstBlock) {
  std::string records;
  for (int k = 0; k < 700; ++k) {
    records += plot_record(1, k, 500, 10);
  }
  EXPECT_EQ(rows_of(data_block(48, records) + at(800)).size(), 701) << told << failure;
}

TEST_F(Asterix, DamageAnywhereCostsOnlyItsOwnBlock) {
  std::string sound;
  for (int k = 0; k < 9; ++k) {
    sound += at(k);
  }
  const std::size_t block = at(0).size();
  for (std::size_t place = 4 * block; place < 5 * block; ++place) {
    for (const std::string& damaged :
         {std::string(sound).erase(place, 1), std::string(sound).replace(place, 1, "\xFF")}) {
      const std::vector<std::string> times = column_of("time", damaged);
      EXPECT_THAT(times, testing::IsSupersetOf({"0", "1", "2", "3", "6", "7", "8"})) << place;
      EXPECT_TRUE(times.size() == 9 || !told.empty()) << place;
    }
  }
}

TEST_F(Asterix, WhatIsNoRealDetectionMakesNoScan) {
  const std::string feed = plot_with(bytes_of({0x00})) + plot_with(bytes_of({0xB0})) +
                           plot_with(bytes_of({0xA1, 0x80})) + plot_with(bytes_of({0xA2})) +
                           plot_with(bytes_of({0xA1, 0x40})) + plot_with(bytes_of({0xA0}));
  EXPECT_THAT(
      column_of("left_out", feed),
      ElementsAre("reports without a detection", "simulated targets", "test targets",
                  "reports of field monitors", "plots whose extended range is missing", ""));
  input.with_all_reports = false;
  EXPECT_EQ(rows_of(feed).size(), 1);
  EXPECT_THAT(told, HasSubstr("passed over simulated targets: 1"));
}

TEST_F(Asterix, AnExtendedRangeComesFromTheExpansionField) {
  // M4E and ERR, which is 300 nautical miles.
  EXPECT_THAT(column_of("range", plot_with(bytes_of({0xA1, 0x40}), bytes_of({0xF1, 1, 1, 2}),
                                           bytes_of({6, 0x28, 0, 1, 0x2C, 0}))),
              ElementsAre("555600"));
}

TEST_F(Asterix, GarbledAndSharedCodesAreNoEvidence) {
  const auto coded = [](int flags, int code) {
    return plot_with(
        "\xA0", "\xFC",
        test::big_endian(flags * 256 + code, 2) + test::big_endian(flags * 256 + 400, 2));
  };
  const std::string feed =
      coded(0, 01234) + coded(0x40, 01234) + coded(0x80, 01234) + coded(0, 07000);
  EXPECT_THAT(column_of("identity_squawk", feed), ElementsAre("1234", "", "", ""));
  EXPECT_THAT(column_of("tag", feed), ElementsAre("1234", "", "", "7000"));
  EXPECT_THAT(column_of("altitude", feed), ElementsAre("3048", "", "", "3048"));
}

TEST_F(Asterix, APlotWithoutDopplerSaysNothingOfItsRangeRate) {
  Pipeline pipeline = test::open_field("mixture-pmb", test::radar(1, 0.01));
  SensorOptions& radar = pipeline.sensors[0];
  radar.rotation_period = 4;
  radar.noise_std["range_rate"] = 2;
  radar.field_of_view.range_rate = {-200, 400};
  const auto with_doppler = [](int word) {
    return plot_with("\xA0", bytes_of({0xF1, 1, 4}), "\x80" + test::big_endian(word, 2));
  };
  const std::vector<Scan> scans =
      scans_of(pipeline, with_doppler(1024 - 30) + with_doppler(0x8005));
  ASSERT_EQ(scans.size(), 1);
  EXPECT_EQ(scans[0].measurements[2], -30);
  EXPECT_EQ(scans[0].covariances[5], 4);
  // At its middle, it is as dense as clutter is over the view.
  EXPECT_EQ(scans[0].measurements[5], 100);
  EXPECT_DOUBLE_EQ(1 / std::sqrt(2 * M_PI * scans[0].covariances[11]), 1.0 / 600);
}

TEST_F(Asterix, OldPlotsTakeTheirHourFromServiceMessagesAlsoAtMidnight) {
  const auto plot = [](int time_of_day) {
    return data_block(
        1, bytes_of({0xE2, 7, 1, 0x20, 0, 128, 0, 0}) + test::big_endian(time_of_day * 128, 2));
  };
  const std::string north =
      data_block(2, bytes_of({0xD0, 7, 1, 1}) + test::big_endian(86'398 * 128, 3));
  EXPECT_THAT(column_of("time", plot(86'397) + north + plot(86'399) + plot(1) + plot(100)),
              ElementsAre("86397", "86398", "86399", "86401", "86500"));
  EXPECT_THAT(column_of("time", plot(510) + plot(514)), ElementsAre("510", "514"));
  EXPECT_THAT(told, HasSubstr("may be off by a multiple of 512 s"));
}

TEST_F(Asterix, StepsOverEveryItemOfAnOldTrackWhoseSourceTheNextInherits) {
  const std::string all =
      bytes_of({0xFF, 0xFF, 0xFF, 0x80, 7, 1, 0xA0, 0x12, 0x34, 1, 0, 0x40, 0}) +
      std::string(8, 8) + bytes_of({2, 0x9C, 1, 0x90, 0, 128}) +  // To 141.
      bytes_of({8, 8, 0xFE, 9, 8, 8}) + std::string(11, 8) +      // To 030.
      bytes_of({2, 8, 1, 11, 8, 8});  // SP, a random sequence of 131, and 150.
  const std::vector<Row> rows =
      rows_of(data_block(1, all + bytes_of({0x62, 0x20, 0, 0, 0, 0, 1, 0})));
  ASSERT_EQ(rows.size(), 2) << told;
  EXPECT_THAT(rows[0], testing::IsSupersetOf(Row{{"time", "1"},
                                                 {"track_number", "4660"},
                                                 {"range", "3704"},
                                                 {"bearing_deg", "90"},
                                                 {"mode_3a", "1234"},
                                                 {"flight_level", "100"},
                                                 {"range_rate", "-14.46875"}}));
  EXPECT_THAT(rows[1], testing::IsSupersetOf(Row{{"time", "2"}, {"sensor", "7-1"}}));
}

std::string adsb_report(int sic, bool is_old) {
  const std::string time = bytes_of({0, 0, 128});
  const std::string position = bytes_of({0x20, 0, 0, 0xF0, 0, 0});
  return data_block(21, is_old ? bytes_of({0xF8, 7, sic, 0, 0x20}) + time + position + "abc"
                               : bytes_of({0xCD, 0x10, 7, sic, 0}) + time + position + "abc");
}

TEST_F(Asterix, EachAdsbSourceHasItsOwnEdition) {
  const std::string feed = adsb_report(1, true) + adsb_report(2, false);
  const auto is_right = testing::IsSupersetOf(
      Row{{"time", "1"}, {"latitude", "45"}, {"longitude", "-22.5"}, {"identity", "616263"}});
  EXPECT_THAT(rows_of(feed), ElementsAre(is_right, is_right)) << told;
  rows_of(data_block(21, bytes_of({0x80, 7, 1})));
  EXPECT_THAT(told, HasSubstr("--cat021-edition"));
  input.cat021_edition = "0.23";
  EXPECT_THAT(column_of("sensor", feed), ElementsAre("7-1"));
}

TEST_F(Asterix, APipelineOfRadarsPassesOverOtherSources) {
  Pipeline pipeline = test::open_field("tombp", test::radar(1, 0.01));
  pipeline.sensors[0].rotation_period = 4;
  const std::string feed = adsb_report(2, false) + at(1) + adsb_report(1, false);
  EXPECT_THAT(scans_of(pipeline, feed), ElementsAre(testing::Field(&Scan::sensor, "radar")));
  pipeline.origin = {45, -22};
  pipeline.sensors[0].name = "7-1";
  pipeline.sensors.push_back({.name = "7-1-21",
                              .model = "position",
                              .noise_std = {{"x", 9}, {"y", 9}},
                              .frame = "geodetic"});
  EXPECT_THAT(scans_of(pipeline, feed), ElementsAre(testing::Field(&Scan::sensor, "7-1"),
                                                    testing::Field(&Scan::sensor, "7-1-21")));
}

TEST_F(Asterix, RadarsGoToSensorsByNameOrMapping) {
  Pipeline pipeline = test::open_field("tombp", test::radar(1, 0.01));
  input = {folder.write("feed", at(1, 1) + at(2, 2))};
  const auto sensors = [&] {
    RefusedScans refused;
    ScanReader reader(input, resolve(pipeline), refused);
    std::vector<std::string> names;
    while (const auto scan = reader.next()) {
      names.push_back(format_time(scan->time) + scan->sensor);
    }
    return names;
  };
  EXPECT_THAT(test::complaint_of(sensors), HasSubstr("has no rotation_period"));
  pipeline.sensors[0].rotation_period = 4;
  EXPECT_THAT(sensors(), ElementsAre("1radar"));
  pipeline.sensors.push_back(pipeline.sensors[0]);
  pipeline.sensors[1].name = "7-1";
  input.sensors = {"radar=7-2"};
  EXPECT_THAT(sensors(), ElementsAre("17-1", "2radar"));
}

TEST_F(Asterix, ARealCaptureDecodesToItsOwnersValues) {
  const std::string stem = COVEY_SOURCE_DIR "/../shared/recordings/asterix/cat_034_048";
  if (!std::filesystem::exists(stem + ".pcap")) {
    GTEST_SKIP() << "the capture is not part of the project, and is not at " << stem;
  }
  std::vector<Row> theirs;
  std::set<std::string> seen;
  std::ifstream text(stem + ".decoded.txt");
  const std::regex entry(R"(\s*([^:]+): (\S+)(?: \((\S+) \S+\))?.*)");
  bool is_new = false;
  for (std::string line; std::getline(text, line);) {
    std::smatch parts;
    if (!std::regex_match(line, parts, entry)) {
      continue;
    }
    if (parts[1] == "HexData") {  // A block's own has only its header.
      is_new = parts[2].length() > 6 && seen.insert(parts[2]).second;
      theirs.resize(theirs.size() + (is_new ? 1 : 0));
    } else if (is_new) {
      theirs.back().emplace(parts[1], parts[2]);
      theirs.back().emplace(parts.str(1) + " scaled", parts[3]);
    }
  }
  std::vector<Row> ours = rows_of_file(stem + ".pcap");
  ASSERT_EQ(ours.size(), theirs.size());
  std::size_t compared = 0;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    Row& their = theirs[k];
    EXPECT_EQ(ours[k]["sensor"],
              their["System Area Code"] + "-" + their["System Identification Code"]);
    EXPECT_EQ(ours[k]["address"], their["AircraftAddress"]);
    for (const auto& [name, theirs_name, scale] :
         {std::tuple{"time", "Time Of Day scaled", 1.0},
          {"time", "Time of Day scaled", 1.0},
          {"range", "RHO scaled", 1852.0},
          {"bearing_deg", "THETA scaled", 1.0},
          {"flight_level", "FlightLevel scaled", 1.0},
          {"mode_3a", "Mode-3/A reply code", 1.0},
          {"track_number", "Track Number", 1.0},
          {"rotation_period", "Antenna rotation speed scaled", 1.0},
          {"radar_latitude", "Latitude in WGS-84 scaled", 1.0},
          {"radar_longitude", "Longitude in WGS-84 scaled", 1.0}}) {
      if (their.contains(theirs_name)) {
        const double our = parse_number(ours[k][name]);
        EXPECT_NEAR(name == std::string("time") ? std::fmod(our, 86'400) : our / scale,
                    parse_number(their[theirs_name]), 1e-5)
            << name << " of record " << k;
        ++compared;
      }
    }
  }
  EXPECT_GT(compared, 380);
}

}  // namespace
}  // namespace covey::io
