#include <array>
#include <tuple>

#include "covey/core/base/angle.h"
#include "covey/io/tables/csv_reader.h"
#include "decoding.h"

namespace covey::io {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Times : public Decoding {
 protected:
  std::vector<std::string> read(std::initializer_list<std::string> cells) {
    std::string table = "time\tx\n";
    for (const std::string& cell : cells) {
      table += cell + "\t1\n";
    }
    return column_of("time", table);
  }
};

TEST_F(Times, EverySpellingOfOneInstant) {
  for (const char* text :
       {"1710525600.5", "1710525600500", "1.7105256005e12", "1710525600500000",
        "1710525600500000000", "15/03/2024 18:00:00.5", "3/15/2024 6:00:00.5 PM",
        "15.03.2024 19:00:00,5 CET", "2024/03/15 18:00:00.5", "15-Mar-2024 18:00:00.5 GMT",
        "March 15, 2024, 11:00:00.5 AM PDT", "2024-03-15 23:30:00.5 UTC+5:30",
        "2024-03-15T19:00:00.5+01:00[Europe/Paris]", "2024-03-15 18:00:00.5 +0000 UTC",
        "3/16/2024 12:00:00.5 am +06"}) {
    EXPECT_THAT(read({text}), ElementsAre("1710525600.5")) << text << failure;
  }
  EXPECT_THAT(read({"1710525600123456789"}), ElementsAre("1710525600.123456789"));
}

TEST_F(Times, WhatIsInDoubtNamesItsFlag) {
  read({"03/04/2024 00:00"});
  EXPECT_THAT(failure,
              HasSubstr("line 2: time is '03/04/2024 00:00', but its date can be read in two "
                        "ways; give --date-order"));
  read({"50000000000"});
  EXPECT_THAT(failure, HasSubstr("--time-unit"));
  read({"2024-03-15 06:00 IST"});
  EXPECT_THAT(failure, HasSubstr("line 2"));
  input.times = {.unit = "ms", .date_order = "month-first", .zone = "-01:00"};
  EXPECT_THAT(read({"01/02/1970 00:00", "1500", "1970-01-01T00:00Z"}),
              ElementsAre("90000", "1.5", "0"));
}

TEST_F(Times, TheFirstRowsSettleTheUnitAndTheOrder) {
  EXPECT_THAT(read({"31/01/1970 00:00", "01/02/1970 00:00", "02/13/1970 00:00"}),
              ElementsAre("2592000", "2678400"));
  EXPECT_THAT(failure, HasSubstr("there is no day 2 of month 13"));
  EXPECT_THAT(read({"1", "1710525600500"}), ElementsAre("1"));
  EXPECT_THAT(failure, HasSubstr("line 3"));
}

TEST_F(Times, ATimeOfDayTakesItsDateFromAColumnOrRunsOn) {
  EXPECT_THAT(column_of("time", "Date,Time\n1970-01-02,00:00:01\n13/01/1970,00:00:01\n"),
              ElementsAre("86401", "1036801"));
  EXPECT_THAT(column_of("time", R"({"date":"1970-01-02","time":"0:00:01"})"), ElementsAre("86401"));
  input.times.date = "1970-01-02";
  EXPECT_THAT(read({"23:59:59", "00:00:01"}), ElementsAre("172799", "172801"));
}

using Headers = Decoding;

TEST_F(Headers, RowsOfUnitsAreAppliedAndLaterWordsAreAnError) {
  CsvReader csv(folder.write("a.csv",
                             "time,range,bearing,lat,x\nTime,Range,Bearing,Lat,X\n"
                             "[ms],(NM),deg,deg,(micron)\n1500,2,90,54,7\nend,,,,\n"));
  ASSERT_TRUE(csv.next_row());
  EXPECT_EQ(csv.time(0), time_from_seconds(1.5));
  EXPECT_THAT((std::array{csv.number(1), csv.number(2), csv.number(3), csv.number(4)}),
              ElementsAre(3704, radians(90), 54, 7));
  ASSERT_TRUE(csv.next_row());
  EXPECT_THROW(std::ignore = csv.time(0), BrokenRow);
}

TEST_F(Headers, ThoseThatDifferOnlyInCaseAreTwoColumns) {
  for (const char* table : {"Time,x,X\n0,1,2\n", R"({"Time":0,"x":1,"X":2})"}) {
    input.columns = {};
    EXPECT_THAT(column_of("x", table), ElementsAre("1")) << failure;
    input.columns = {"y=X"};
    EXPECT_THAT(rows_of(table), ElementsAre(Row{{"time", "0"}, {"x", "1"}, {"y", "2"}}));
  }
}

TEST_F(Headers, APathReachesIntoObjectsAndArrays) {
  input.columns = {"time=head.Stamp", "x=at.xy.0", "y=at.xy.2.v"};
  const auto has_point = testing::IsSupersetOf(Row{{"time", "7"}, {"x", "1"}, {"y", "3"}});
  EXPECT_THAT(rows_of(R"({"at":{"no":[[]],"xy":[1,[9],{"v":3}]},"head":{"stamp":7}})"
                      "\n"
                      R"({"measurements":[{"at":{"xy":[1,2,{"v":3}]}}],"head":{"stamp":7}})"),
              ElementsAre(has_point, has_point))
      << failure;
}

}  // namespace
}  // namespace covey::io
