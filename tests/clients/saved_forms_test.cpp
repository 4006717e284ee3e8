// One small file of scans, as people and programs save it.

#include <map>
#include <regex>

#include <gmock/gmock.h>
#include <zlib.h>

#include "covey/core/base/angle.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/io/tables/date_time.h"
#include "covey/proto/scan.h"
#include "covey/test/complaint.h"
#include "covey/test/scenes.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli {
namespace {

using namespace io;

using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* kClean =
    "time,sensor,x,y,tag\n"
    "1715950931.5,camera,12.25,-3.125,Br\xC3\xBCnn \xE2\x82\xAC\n"
    "1715950931.5,camera,1234.5,7,b\n"
    "1715950932,camera,,,\n"
    "1715950933.001,camera,1.234,0.5,c\n";

std::string swapped(const std::string& text, const std::string& pattern, const std::string& by) {
  return std::regex_replace(text, std::regex(pattern), by);
}

std::string in_utf16(bool big_end_first) {
  std::u16string units;
  for (const char c : swapped(swapped(kClean, "\xC3\xBC", "\xFC"), "\xE2\x82\xAC", "\x80")) {
    units += c == '\x80' ? u'\u20AC' : static_cast<char16_t>(static_cast<unsigned char>(c));
  }
  std::string bytes;
  for (const char16_t unit : units) {
    bytes += static_cast<char>(big_end_first ? unit / 256 : unit % 256);
    bytes += static_cast<char>(big_end_first ? unit % 256 : unit / 256);
  }
  return bytes;
}

class SavedForms : public testing::Test {
 protected:
  std::vector<Scan> read(const std::string& bytes) {
    input.path = folder.write("scans", bytes);
    RefusedScans refused;
    ScanReader reader(input, resolve(pipeline), refused);
    std::vector<Scan> scans;
    while (const std::optional<Scan> scan = reader.next()) {
      scans.push_back(*scan);
    }
    refused.conclude();
    return scans;
  }

  std::string reading_of(const std::string& bytes) {
    std::string all;
    for (const Scan& scan : read(bytes)) {
      all += to_proto(scan).DebugString();
    }
    return all;
  }

  /// The error, and the warnings before it.
  std::string complaint_of(const std::string& bytes) {
    testing::internal::CaptureStderr();
    const std::string error = test::complaint_of([&] { read(bytes); });
    return testing::internal::GetCapturedStderr() + error;
  }

  std::string zipped(const std::string& text) {
    gzFile file = gzopen(folder.path("packed").c_str(), "wb");
    gzwrite(file, text.data(), text.size());
    gzclose(file);
    return folder.read("packed");
  }

  test::ScratchFolder folder;
  Pipeline pipeline = test::open_field("tombp", test::camera(1));
  ScanInput input;
  std::string clean = kClean;
  std::string expected = reading_of(kClean);
};

TEST_F(SavedForms, TheCleanFileHoldsWhatItSays) {
  const std::vector<Scan> scans = read(clean);
  ASSERT_EQ(scans.size(), 3);
  EXPECT_THAT(scans[0].measurements, ElementsAre(12.25, -3.125, 1234.5, 7));
  EXPECT_THAT(scans[0].tags, ElementsAre("Br\xC3\xBCnn \xE2\x82\xAC", "b"));
  EXPECT_EQ(scans[2].time, Time{1'715'950'933'001'000'000});
}

TEST_F(SavedForms, EachGivesTheSameScans) {
  const std::string semicolons = swapped(clean, ",", ";");
  const std::string tabs = swapped(clean, ",", "\t");
  const std::string quoted = swapped(clean, "([^,\n]+)", "\"$1\"");
  const std::map<std::string, std::string> forms{
      {"a mark", "\xEF\xBB\xBF" + clean},
      {"UTF-16", "\xFF\xFE" + in_utf16(false)},
      {"UTF-16, big end first", "\xFE\xFF" + in_utf16(true)},
      {"UTF-16 without a mark", in_utf16(false)},
      {"Windows-1252", swapped(swapped(clean, "\xC3\xBC", "\xFC"), "\xE2\x82\xAC", "\x80")},
      {"CR LF", swapped(clean, "\n", "\r\n")},
      {"CR", swapped(clean, "\n", "\r")},
      {"no last line end", clean.substr(0, clean.size() - 1)},
      {"semicolons", semicolons},
      {"tabs", tabs},
      {"decimal commas", swapped(semicolons, "\\.", ",")},
      {"decimal commas and tabs", swapped(tabs, "\\.", ",")},
      {"decimal commas in quotes", swapped(quoted, "\\.", ",")},
      {"quotes", quoted},
      {"spaces", swapped(quoted, ",", " , ")},
      {"no-break spaces", swapped(clean, ",", "\xC2\xA0,")},
      {"capitals", swapped(clean, "time,sensor,x", "TIME,Sensor,X")},
      {"another order", swapped(clean, "([^,\n]*),([^\n]*)", "$2,$1")},
      {"extra columns", swapped(swapped(clean, "\n", ",note,timestamp\n"), "(^|\n)(.)", "$1n,$2")},
      {"a delimiter at each end", swapped(semicolons, "\n", ";\n")},
      {"empty rows", swapped(clean, "\n", "\n\n,,,,\n")},
      {"a title", "Harbour \"log, by time; draft\n\nTime,,,,\n" + clean},
      {"a spreadsheet's hint", "sep=;\n" + semicolons},
      {"no sensor", swapped(clean, ",(sensor|camera)", "")},
      {"ISO 8601", swapped(clean, "17159509(3)([0-9])", "2024-05-17T13:02:1$2")},
      {"ISO 8601 with a zone", swapped(clean, "171595093([0-9.]+)", "2024-05-17 15:32:1$1+02:30")},
      {"gzip", zipped(clean)},
      {"gzip in two members", zipped(clean.substr(0, 30)) + zipped(clean.substr(30))},
      {"gzip of UTF-16", zipped(in_utf16(true))},
      {"JSON Lines of scans",
       R"({"time": 1715950931.5, "sensor": "camera", "more": {"x": [1]}, "measurements": [)"
       R"({"x": 12.25, "y": -3.125, "tag": "Br\u00fcnn \u20ac"}, {"Y": 7, "x": 1.2345e3, "tag": "b"}]})"
       "\n\n"
       R"({"measurements": [], "time": "2024-05-17T13:02:12Z"})"
       "\r\n"
       R"({"time": 1715950933.001, "measurements": [{"x": "1.234", "y": 0.5, "tag": "c"}]})"},
      {"JSON Lines of rows",
       swapped(swapped(clean.substr(20), "(.*),(.*),(.*),(.*),(.*)",
                       R"({"time":$1,"sensor":"$2","x":$3,"y":$4,"tag":"$5"})"),
               ":,", ":null,")}};
  for (const auto& [name, bytes] : forms) {
    EXPECT_NO_THROW(EXPECT_EQ(reading_of(bytes), expected) << name) << name << complaint_of(bytes);
  }
}

TEST_F(SavedForms, OtherHeadersAreMapped) {
  const std::string other = swapped(clean, "time,sensor,x,y", "When,sensor,y,North (m)");
  EXPECT_THAT(complaint_of(other), HasSubstr("--column time=HEADER"));
  input.columns = {"time=when", "x=y", "y=North (m)"};
  EXPECT_EQ(reading_of(other), expected);
  input.columns.emplace_back("tag=label");
  EXPECT_THAT(complaint_of(other), HasSubstr("asks for the header 'label', but there is none"));
}

TEST_F(SavedForms, WhatIsAmbiguousOrDamagedNamesItsLineAndCause) {
  const std::map<std::string, std::string> messages{
      {"time,x,y\n0,1,2\n1,\"1,234\",2\n", "line 3: x is '1,234', but it is unclear"},
      {"time\tx\ty\n0\t1.5\t2\n1\t1,234\t2\n", "line 3: x is '1,234', but it is unclear"},
      {"time;x;y\n0;1,5;2\n1;1.234;2\n", "line 3: x is '1.234', but it is unclear"},
      {"time;x;y\n0;1.234;2\n1;1,5;2\n", "line 3: x is '1,5', but it is unclear"},
      {"time;x;y\n0;1.234,5;2\n", "line 2: scan left out: x is '1.234,5'"},
      {"time,x,y\n0,1,5,2,5\n", "line 2: the row has 5 cells"},
      {"time,x,y\n01/02/2024 10:00,1,2\n", "line 2: time is '01/02/2024 10:00', but its date"},
      {"time,x,y\n17159509315,1,2\n", "line 2: time is '17159509315'"},
      {"time,x,y,tag\n0,1,2,\xC3\xBC\n1,1,2,\xFC\n", "line 3: the line is not UTF-8"},
      {"time,x,y,tag\n0,1,2,\xFC\n1,1,2,\xC3\xBC\n", "line 3: the line is UTF-8, unlike"},
      {"time,x,y,tag\n0,1,2," + std::string(257, 'a'), "must have at most 256 bytes"},
      {"\xFF\xFE" + in_utf16(false) + "a", "the UTF-16 text is damaged"},
      {zipped(clean).substr(0, 40), "the gzip data is cut short"},
      {"PK\x03\x04 sheets", "save it as CSV"},
      {"{\"time\":0,\"x\":1,\"y\":2}\n{\"time\":1,\"x\":", "line 2: it is not JSON"},
      {R"({"time":0,"east":1,"north":2})", "line 1: scan left out: 'x' is missing"},
      {R"({"time":0,"measurements":[[1,2]]})", "each of the measurements must be an object"},
      {R"({"time":0,"x":1,"y":2,"x":3})", "has the key 'x' twice"},
      {R"([{"time":0}])", "each line must be one JSON object"}};
  for (const auto& [bytes, message] : messages) {
    EXPECT_THAT(complaint_of(bytes), HasSubstr(message));
  }
}

TEST_F(SavedForms, ARowGivesItsPoseAndItsOwnNoise) {
  pipeline.sensors = {test::radar(2, 0.1)};
  pipeline.sensors[0].position.z = 9;
  const std::vector<Scan> scans = read(
      "time,range,bearing,std_range,std_bearing_deg,cov_range_bearing,sensor_x,sensor_y,"
      "sensor_heading_deg,sensor_vx,sensor_vy\n"
      "0,5,1,,,,1,2,90,3,4\n0,6,1,3,180,0.5,,,,,\n1,5,1,,,,,,,,\n");
  EXPECT_THAT(scans.at(0).covariances,
              testing::Pointwise(testing::DoubleEq(), {4.0, 0.0, 0.01, 9.0, 0.5, kPi * kPi}));
  EXPECT_EQ(scans[0].sensor_position, (Point{1, 2, 9}));
  EXPECT_EQ(scans[0].sensor_velocity, (Point{3, 4, 0}));
  EXPECT_EQ(scans[0].sensor_heading, kPi / 2);
  EXPECT_TRUE(scans.at(1).covariances.empty());
  EXPECT_THAT(complaint_of("time,range,bearing,cov_range_bearing\n0,5,1,1\n"),
              HasSubstr("line 2: scan left out: the covariance is"));
}

TEST_F(SavedForms, DetectionsAreSortedIntoFramesWithTheirSizes) {
  input = {.format = "mot", .min_confidence = 0.5};
  const std::vector<Scan> scans = read(
      "3,-1,10,20,4,6.5,0.9,-1,-1,-1\n1,-1,0,0,2,2,1\n4,-1,1,1,1,1,0.1\n3,-1,50,50,10,10,0.5\n");
  ASSERT_EQ(scans.size(), 4);
  EXPECT_TRUE(scans[1].measurements.empty() && scans[3].measurements.empty());
  EXPECT_EQ(scans[2].time, time_from_seconds(3));
  EXPECT_THAT(scans[2].measurements, ElementsAre(12, 23.25, 55, 55));
  EXPECT_THAT(scans[2].tags, ElementsAre("4x6.5", "10x10"));
  EXPECT_THAT(complaint_of("1,-1,0,0,2,2,1\n2,-1,0,0\n"),
              HasSubstr("line 2: a detection starts with seven"));
}

TEST(IsoTime, ReadsEachSpellingAndNoImpossibleDate) {
  for (const char* text :
       {"2000-02-29T23:59:59.25Z", "20000229T235959,25", "2000-03-01 00:59:59.25+01",
        "2000-02-29t18:29:59.2500000001-0530", "2000-02-29 23:59:59.25 UTC"}) {
    EXPECT_EQ(parse_instant(text), Time{951'868'799'250'000'000}) << text;
  }
  EXPECT_EQ(parse_instant("1969-12-31T23:59"), time_from_seconds(-60));
  for (const char* text :
       {"2001-02-29T00:00:00", "2000-02-29", "2000-02-29T24:00:00", "20000229", "",
        "2000-0229T00:00:00", "2000-02-29T00:00:00.", "9999-01-01T00:00:00"}) {
    EXPECT_FALSE(parse_instant(text)) << text;
  }
}

}  // namespace
}  // namespace covey::cli
