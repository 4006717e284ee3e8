#include <filesystem>
#include <fstream>
#include <map>
#include <regex>
#include <set>

#include <gmock/gmock.h>

#include "covey/cli/asterix/asterix_table.h"
#include "covey/cli/input/scan_reader.h"
#include "covey/test/asterix_bytes.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli::asterix {
namespace {

using test::bytes_of;
using test::data_block;
using test::plot_record;
using testing::ElementsAre;
using testing::HasSubstr;

class Asterix : public testing::Test {
 protected:
  using Row = std::map<std::string, std::string>;

  std::vector<Row> rows_of_file(const std::string& path) {
    testing::internal::CaptureStderr();
    std::vector<Row> rows;
    failure = test::complaint_of([&] {
      AsterixTable table(read_packets(Bytes(path)), true);
      while (table.next_row()) {
        Row& row = rows.emplace_back();
        for (std::size_t k = 0; k < table.header().size(); ++k) {
          row[table.header()[k]] = table.cell(k);
        }
      }
      table.conclude();
    });
    told = testing::internal::GetCapturedStderr();
    return rows;
  }

  std::vector<std::string> column_of(const std::string& name, const std::string& bytes) {
    std::vector<std::string> cells;
    for (Row& row : rows_of_file(folder.write("feed", bytes))) {
      cells.push_back(row[name]);
    }
    return cells;
  }

  static std::string at(double time, int sic = 1) {
    return data_block(48, plot_record(sic, time, 1852, 90));
  }

  test::ScratchFolder folder;
  std::string told;
  std::string failure;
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
  EXPECT_EQ(Calendar().date(128, just_before_midnight), time_from_seconds(20'000 * 86'400.0 + 1));
}

TEST_F(Asterix, CountsRepeatsOtherCategoriesAndDamage) {
  const std::string cut =
      data_block(48, plot_record(1, 9, 0, 0) + plot_record(1, 9, 5, 0).substr(0, 9));
  EXPECT_THAT(column_of("sensor", at(1) + at(1, 2) + at(1) + data_block(62, "abc") + cut + at(2)),
              ElementsAre("7-1", "7-2", "7-1"));
  EXPECT_THAT(told, HasSubstr("passed over repeated records: 1"));
  EXPECT_THAT(told, HasSubstr("passed over data blocks of category 062: 1"));
  EXPECT_THAT(told, HasSubstr("byte 60: left out, since a record runs past the end"));
  EXPECT_THAT(column_of("time", at(1) + at(2).substr(0, 10)), ElementsAre("1"));
  EXPECT_THAT(failure, HasSubstr("byte 18: the ASTERIX data block is cut short"));
}

TEST_F(Asterix, ReadsTheDatagramsOfACapture) {
  using test::udp_frame;
  const std::string capture =
      test::pcap_of({udp_frame(at(1) + at(2)) + "padding", std::string(60, '\6'),
                     udp_frame("no radar"), udp_frame(at(3), 0x2000), udp_frame(at(4))});
  EXPECT_THAT(column_of("time", capture), ElementsAre("1", "2", "4"));
  EXPECT_THAT(told, HasSubstr("packet 3: left out, since it is not ASTERIX"));
  EXPECT_THAT(told, HasSubstr("packet 4: left out, since it is a fragment"));
  column_of("time", capture.substr(0, capture.size() - 5));
  EXPECT_THAT(failure, HasSubstr("the capture cannot be read: at packet 5"));
}

TEST_F(Asterix, RadarsGoToSensorsByNameOrMapping) {
  Pipeline pipeline = test::open_field("tombp", test::radar(1, 0.01));
  ScanInput input{folder.write("feed", at(1, 1) + at(2, 2))};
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
        EXPECT_NEAR(parse_number(ours[k][name]) / scale, parse_number(their[theirs_name]), 1e-5)
            << name << " of record " << k;
        ++compared;
      }
    }
  }
  EXPECT_GT(compared, 380);
}

}  // namespace
}  // namespace covey::cli::asterix
