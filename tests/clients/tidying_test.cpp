#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "covey/io/scans/scan_reader.h"
#include "covey/test/scenes.h"
#include "decoding.h"

namespace covey::io {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Tidying : public Decoding {
 protected:
  Tidying() { input.tidy = true; }

  /// Each row as its cells in those columns, with a space between them.
  std::vector<std::string> read(const std::string& table,
                                std::initializer_list<std::string> names) {
    std::vector<std::string> lines;
    for (Row& row : rows_of(table)) {
      std::string& line = lines.emplace_back();
      for (const std::string& name : names) {
        line += (line.empty() ? "" : " ") + row[name];
      }
    }
    return lines;
  }

  /// Of one that goes along x, from `start` on.
  static std::string rows_of_target(int first_time, int count, int start, int y) {
    std::string rows;
    for (int k = 0; k < count; ++k) {
      rows += fmt::format("{},{},{}\n", first_time + k, start + k, y);
    }
    return rows;
  }
};

TEST_F(Tidying, SortsByTimeAndSensorAndDropsRepeats) {
  EXPECT_THAT(read("time,sensor,x,tag\n1,b,1,p\n1,a,2,q\n0,a,3,r\n1,b,4,s\n1,b,1,t\nNaN,a,5,u\n",
                   {"time", "sensor", "x"}),
              ElementsAre("0 a 3", "1 b 1", "1 b 4", "1 a 2"));
  EXPECT_THAT(told, HasSubstr("repeated rows dropped: 1"));
  EXPECT_THAT(told, HasSubstr("rows without a time dropped: 1"));
}

TEST_F(Tidying, AClockThatIsSetBackDiffersFromAFileSortedByTarget) {
  const std::string first = "time,x,y\n" + rows_of_target(100, 20, 0, 0);
  const std::vector<std::string> by_target =
      read(first + rows_of_target(100, 20, 0, 50), {"time", "y", "covey_event"});
  EXPECT_THAT(std::span(by_target).first(3), ElementsAre("100 0 ", "100 50 ", "101 0 "));
  const std::vector<std::string> set_back =
      read(first + rows_of_target(100, 20, 20, 0), {"time", "x", "covey_event"});
  EXPECT_THAT(std::span(set_back).subspan(19, 3),
              ElementsAre("119 19 ", "100 20 reset_time", "101 21 "));
  EXPECT_THAT(told, HasSubstr("line 22: the clock is set back"));
}

TEST_F(Tidying, SortsTablesThatAreLongerThanItsWindow) {
  const std::string by_target =
      rows_of_target(0, 60'000, 0, 0) + rows_of_target(0, 60'000, 0, 9000);
  const std::string a_late_row =
      rows_of_target(0, 99'990, 0, 0) + "99000.5,0,0\n" + rows_of_target(99'990, 20'009, 0, 0);
  for (const std::string& rows : {by_target, a_late_row}) {
    input.path = folder.write("long", "time,x,y\n" + rows);
    const std::unique_ptr<Table> table = open_table(input);
    std::vector<Time> times;
    while (table->next_row()) {
      times.push_back(table->time(0));
    }
    EXPECT_EQ(times.size(), 120'000);
    EXPECT_TRUE(std::ranges::is_sorted(times));
  }
}

TEST_F(Tidying, FillsAPoseAndTheScansThatHaveNoRows) {
  input.scan_period = 2;
  EXPECT_THAT(
      read("time,x,sensor_heading\n0,1,0.5\n2,2,NULL\n8,3,0.7\n", {"time", "x", "sensor_heading"}),
      ElementsAre("0 1 0.5", "2 2 0.5", "4  0.5", "6  0.5", "8 3 0.7"));
}

TEST_F(Tidying, ABadValueSpoilsOnlyItsRow) {
  Pipeline pipeline = test::open_field("mixture-pmb", test::radar(1, 0.01));
  pipeline.sensors[0].attributes = {"identity", "altitude"};
  input.path = folder.write("bad.jsonl", R"({"time":1,"range":5,"bearing":1,"tag":"a","altitude":9}
{"time":1,"range":6,"bearing":1,"tag":"b","identity":"B","altitude":1e9}
{"time":1,"range":"NaN","bearing":1}
{"time":0,"measurements":[]}
{"time":1,"range":7,"bearing":1,"tag":"c","identity":"C"}
)");
  RefusedScans refused;
  ScanReader reader(input, resolve(pipeline), refused);
  EXPECT_TRUE(reader.next().value().measurements.empty());
  const Scan scan = reader.next().value();
  EXPECT_THAT(scan.measurements, ElementsAre(5, 1, 7, 1));
  EXPECT_THAT(scan.tags, ElementsAre("a", "c"));
  EXPECT_THAT(find_attribute(scan.attributes, "identity")->texts, ElementsAre("", "C"));
  EXPECT_NO_THROW(refused.conclude());
}

}  // namespace
}  // namespace covey::io
