#include <cmath>

#include <gmock/gmock.h>

#include "covey/cli/output/update_writer.h"
#include "covey/core/base/angle.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/io/tables/csv_reader.h"
#include "covey/test/complaint.h"
#include "covey/test/fleet.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli {
namespace {

using namespace io;

using test::complaint_of;
using testing::DoubleEq;
using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;

class Files : public testing::Test {
 protected:
  std::vector<Scan> read_scans(const std::string& text) {
    Pipeline pipeline = test::fleet_pipeline();
    pipeline.sensors.push_back({.name = "sonar", .model = "range_bearing"});
    ScanReader reader({folder.write("scans.csv", text)}, pipeline, refused);
    std::vector<Scan> scans;
    while (const std::optional<Scan> scan = reader.next()) {
      scans.push_back(*scan);
    }
    return scans;
  }

  std::string complaint_of_scans(const std::string& text) {
    return complaint_of([&] { read_scans(text); });
  }

  void write_updates(const std::vector<Update>& updates) {
    UpdateWriter writer({folder.path("out"), folder.path("smoothed"), folder.path("cardinality")},
                        test::fleet_pipeline());
    for (const Update& update : updates) {
      writer.add(Update(update));
    }
    writer.close();
  }

  /// What follows the header.
  std::string rows_of(const std::string& name) {
    const std::string text = folder.read(name);
    return text.substr(text.find('\n') + 1);
  }

  test::ScratchFolder folder;
  RefusedScans refused;
};

using CsvReading = Files;
using ScanReading = Files;
using UpdateWriting = Files;

TEST_F(CsvReading, TakesWhatSpreadsheetsWriteAndCountsEveryLine) {
  CsvReader csv(folder.write("a.csv",
                             "\xEF\xBB\xBFTime, X \r\n"
                             "\r\n"
                             "\"a, \"\"b\"\"\nc\" , +1.5e2\r\n"
                             ",\n"
                             "last,12 m"));
  EXPECT_THAT(csv.header(), ElementsAre("time", "x"));
  ASSERT_TRUE(csv.next_row());
  EXPECT_THAT(csv.place(), EndsWith("line 3"));
  EXPECT_EQ(csv.cell(0), "a, \"b\"\nc");
  EXPECT_EQ(csv.number(1), 150);
  ASSERT_TRUE(csv.next_row());
  EXPECT_THAT(csv.place(), EndsWith("line 6"));
  EXPECT_TRUE(std::isnan(csv.number(1)));
  EXPECT_FALSE(csv.next_row());
}

TEST_F(CsvReading, ErrorNamesTheFileAndTheLine) {
  const auto third_line = [&](const std::string& row) {
    return complaint_of_scans("time,sensor,x,y\n0,radar,1,2\n" + row);
  };
  EXPECT_THAT(third_line("1,radar,1\n"),
              EndsWith("scans.csv, line 3: the row has 3 cells, but the header has 4"));
  EXPECT_THAT(third_line("noon,radar,1,2\n"), HasSubstr("line 3: time is 'noon', but must be"));
  EXPECT_THAT(third_line("1,\"radar,1,2\n\n"), HasSubstr("line 3: a quote is never closed"));
  EXPECT_THAT(third_line("1,\"ra\"dar,1,2\n"), HasSubstr("line 3: there is text after"));
  EXPECT_THAT(third_line(std::string(2U << 20U, '1')), HasSubstr("line 3: the row is longer"));
}

TEST_F(CsvReading, RefusesAFileWithoutTheColumnsNeeded) {
  EXPECT_THAT(complaint_of([&] { CsvReader(folder.path("absent")); }), HasSubstr("No such file"));
  EXPECT_THAT(complaint_of_scans(""), HasSubstr("is empty, but needs a header"));
  EXPECT_THAT(complaint_of_scans("time,sensor,x\n0,radar,1\n"), HasSubstr("has no column 'y'"));
  EXPECT_THAT(complaint_of_scans("time,sensor,time\n"), HasSubstr("more than one column 'time'"));
  EXPECT_THAT(complaint_of_scans("time,sensor,range,bearing,bearing_deg\n0,sonar,1,2,3\n"),
              HasSubstr("both 'bearing' and 'bearing_deg'"));
}

TEST_F(ScanReading, JoinsAdjacentRowsOfOneTimeAndSensor) {
  const std::vector<Scan> scans = read_scans(
      "time,sensor,x,y,range,bearing_deg,sensor_x,sensor_y\n"
      "1495196206.000000001,radar,1,2,,,7,8\n"
      "1495196206.0000000010,radar,3,4,,,7,8\n"
      "1495196206.000000001,sonar,,,50,90,,\n"
      "1495196207,sonar,,,,,,\n");
  ASSERT_EQ(scans.size(), 3);
  EXPECT_EQ(scans[0].time, Time{1'495'196'206'000'000'001});
  EXPECT_THAT(scans[0].measurements, ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(scans[0].sensor_position, testing::Optional(testing::FieldsAre(7, 8, 0)));
  EXPECT_THAT(scans[1].measurements, ElementsAre(50, DoubleEq(kPi / 2)));
  EXPECT_FALSE(scans[1].sensor_position);
  EXPECT_THAT(scans[2].measurements, IsEmpty());
}

TEST_F(ScanReading, LeavesOutAFaultyScanAndNamesItsLine) {
  testing::internal::CaptureStderr();
  const std::vector<Scan> scans = read_scans(
      "time,sensor,x,y,sensor_x,sensor_y\n"
      "1,radar,1,2,,\n1,radar,nan,2,,\n1,radar,1,2,,\n"
      "2,lidar,1,2,,\n"
      "3,radar,1,,,\n"
      "4,radar,1,2,0,0\n4,radar,1,2,0,1\n"
      "5,radar,1,2,,\n");
  const std::string warnings = testing::internal::GetCapturedStderr();
  ASSERT_EQ(scans.size(), 1);
  EXPECT_EQ(scans[0].time, time_from_seconds(5));
  EXPECT_THAT(warnings, HasSubstr("line 3: scan left out: x is 'nan', but must be a finite"));
  EXPECT_THAT(warnings, HasSubstr("line 5: scan left out: the pipeline has no sensor 'lidar'"));
  EXPECT_THAT(warnings, HasSubstr("line 6: scan left out: y is empty"));
  EXPECT_THAT(warnings, HasSubstr("line 8: scan left out: sensor_x and sensor_y differ"));
  EXPECT_THAT(complaint_of([&] { refused.conclude(); }), HasSubstr("faulty scans left out: 4"));
}

/// One target, whose x and whose set's mean count are both `mark`.
TargetSet marked_set(double seconds, double mark) {
  return {.time = time_from_seconds(seconds),
          .state_terms = {"x", "y", "vx", "vy"},
          .ids = {TrackId{7}},
          .states = {mark, 2, 3, 4},
          .covariances = {9, 1, 0, 0, 8, 0, 0, 1, 0, 1},
          .existences = {0.75},
          .detected = {true},
          .cardinality = {.mean = mark, .variance = 0.5}};
}

TEST_F(ScanReading, KeepsScansOfOneTimeAndSensorApartByTheirMarks) {
  const std::vector<Scan> scans =
      read_scans("time,sensor,x,y,covey_scan\n1,radar,1,2,a\n1,radar,3,4,a\n1,radar,,,b\n");
  ASSERT_EQ(scans.size(), 2);
  EXPECT_THAT(scans[0].measurements, ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(scans[1].measurements, IsEmpty());
}

TEST_F(ScanReading, RefusesColumnsOfFilesThatItCannotFollow) {
  for (const std::string column : {"covey_checkpoint", "covey_pipeline"}) {
    EXPECT_THAT(complaint_of_scans("time,sensor,x,y," + column + "\n1,radar,1,2,a\n"),
                HasSubstr("only covey track and covey replay can follow the column '" + column));
  }
}

TEST_F(UpdateWriting, GoesOnPastSkippedUpdates) {
  const auto at = [](double seconds) {
    return TargetSet{.time = time_from_seconds(seconds), .cardinality = {.mean = seconds}};
  };
  write_updates({{.filtered = at(1)}, {.filtered = at(5), .smoothed = at(4)}, {.smoothed = at(5)}});
  EXPECT_EQ(rows_of("cardinality"), "1,1,0,0,\n5,5,0,0,5\n");
}

TEST_F(UpdateWriting, WritesOnlyTheLastOfTheScansThatShareATime) {
  write_updates({{.filtered = marked_set(0.5, 10)},
                 {.filtered = marked_set(0.5, 11), .smoothed = marked_set(0.5, 20)},
                 {.filtered = marked_set(2, 12), .smoothed = marked_set(0.5, 21)},
                 {.smoothed = marked_set(2, 22)}});
  EXPECT_EQ(folder.read("out"),
            "time,id,x,y,vx,vy,existence,detected,var_x,var_y,cov_xy,tag\n"
            "0.5,7,11,2,3,4,0.75,1,9,8,1,\n2,7,12,2,3,4,0.75,1,9,8,1,\n");
  EXPECT_EQ(rows_of("smoothed"), "0.5,7,21,2,3,4,0.75,1,9,8,1,\n2,7,22,2,3,4,0.75,1,9,8,1,\n");
  EXPECT_EQ(folder.read("cardinality"),
            "time,mean,variance,count,smoothed_mean\n0.5,11,0.5,1,21\n2,12,0.5,1,22\n");
}

TEST_F(UpdateWriting, PairsTheRightSetsForOneWhoJoinsLateAndLeavesEarly) {
  write_updates({{.filtered = marked_set(5, 15), .smoothed = marked_set(4, 24)},
                 {.filtered = marked_set(6, 16), .smoothed = marked_set(5, 25)}});
  EXPECT_EQ(rows_of("cardinality"), "5,15,0.5,1,25\n6,16,0.5,1,\n");
}

TEST_F(UpdateWriting, FailsAloudAndOverwritesNoInput) {
  EXPECT_THROW(OutputFile(folder.path("absent/out")), std::system_error);
  const std::string scans = folder.write("scans.csv", "");
  std::filesystem::create_symlink(scans, folder.path("link"));
  EXPECT_THROW(require_distinct({scans}, {folder.path("link")}), InvalidInput);
  EXPECT_THROW(require_distinct({}, {folder.path("a"), folder.path("./a")}), InvalidInput);
  EXPECT_NO_THROW(require_distinct({"-"}, {"-", "", ""}));
}

}  // namespace
}  // namespace covey::cli
