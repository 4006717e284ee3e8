// The short cuts of reading and writing numbers, each against the long way.

#include <array>
#include <bit>
#include <cmath>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/io/estimates/number_text.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/test/fleet.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli {
namespace {

using namespace io;

TEST(NumberText, IsThatOfFmt) {
  std::vector<double> numbers{0, 1, 0.1, 1e-4, 1e15, 999999999999999.9, INFINITY, NAN, 5e-324};
  Random random(1);
  for (int k = 0; k < 100'000; ++k) {
    const double scale = std::pow(10, k % 24 - 7);
    numbers.insert(numbers.end(),
                   {scale, std::nextafter(scale, 0), scale * random.uniform(),
                    std::round(1000 * random.uniform()) * scale, std::bit_cast<double>(random())});
  }
  std::array<char, kNumberRoom> text{};
  for (const double size : numbers) {
    for (const double number : {size, -size}) {
      ASSERT_EQ(std::string(text.data(), write_number(text.data(), number)),
                fmt::to_string(number));
    }
  }
}

TEST(TimeText, IsThatOfFormatTime) {
  std::vector<std::int64_t> times{0, INT64_MAX, INT64_MIN};
  Random random(1);
  for (int k = 0; k < 10'000; ++k) {
    const auto unit = static_cast<std::int64_t>(std::pow(10, k % 12));
    const auto any = static_cast<std::int64_t>(random()) >> (k % 61);
    times.insert(times.end(), {unit, any, any / unit * unit});
  }
  std::array<char, kNumberRoom> text{};
  for (const std::int64_t time : times) {
    ASSERT_EQ(std::string(text.data(), write_time(text.data(), {time})), format_time({time}));
  }
}

/// All that comes of reading `rows`, in which @ stands for the sensor's cell.
std::string outcome_of(const std::vector<std::string>& rows, const std::string& sensor,
                       const std::string& line_end, const std::string& more_columns = "") {
  std::string text = "bearing_deg,time,range,sensor" + more_columns + line_end;
  for (std::string row : rows) {
    text += row.replace(row.find('@'), 1, sensor) + line_end;
  }
  Pipeline pipeline = test::fleet_pipeline();
  pipeline.sensors = {{.name = "sonar", .model = "range_bearing"}};
  const test::ScratchFolder folder;
  RefusedScans refused;
  std::string outcome;
  testing::internal::CaptureStderr();
  try {
    ScanReader reader({folder.write("scans.csv", text)}, pipeline, refused);
    while (const std::optional<Scan> scan = reader.next()) {
      outcome += fmt::format("{} at {}: {}; {}\n", scan->time.nanoseconds, reader.place(),
                             fmt::join(scan->measurements, " "), fmt::join(scan->covariances, " "));
    }
  } catch (const InvalidInput& error) {
    outcome += error.what();
  }
  outcome += testing::internal::GetCapturedStderr();
  const std::string path = folder.path("scans.csv");
  for (std::size_t at = outcome.find(path); at != std::string::npos; at = outcome.find(path)) {
    outcome.erase(at, path.size());
  }
  return outcome;
}

// A quoted cell takes its row the long way.
TEST(RowPattern, ReadsAndRefusesAsTheLongWayDoes) {
  const std::vector<std::string> oddities{
      "5.5,T,-1.5,@", "5.5,T,nan,@",  "5.5,T,1e11,@", " 5.5 ,T,+2.5,@", ",T,,@",
      "5.5,T,,@",     "5.5,T,2.5x,@", "1e1,T,3,@",    "5.5,T,2.5,@,",   "5,5,T,2.5,@"};
  Random random(1);
  for (std::string odd : oddities) {
    std::vector<std::string> rows(6000);
    for (int k = 0; k < 6000; ++k) {  // Past the first buffer.
      rows[k] =
          fmt::format("{:.4f},{},{},@", 360 * random.uniform(), k / 1000, 1000 * random.uniform());
    }
    rows[4500] = odd.replace(odd.find('T'), 1, "4");
    for (const char* line_end : {"\n", "\r\n", "\r"}) {
      const std::string expected = outcome_of(rows, "\"sonar\"", line_end);
      ASSERT_THAT(expected, testing::HasSubstr("3000000000 at , line 3002: "));
      EXPECT_TRUE(outcome_of(rows, "sonar", line_end) == expected) << odd;
    }
  }
}

TEST(RowPattern, ReadsAndRefusesCovariancesAsTheLongWayDoes) {
  const std::string columns = ",cov_range_bearing,std_bearing_deg,var_range";
  for (const std::string odd : {"0,0.5,4", "0.5,0.5,4", "0.0174,0.5,4", "0,-0.5,4", "0,0.5,0",
                                "0,1e200,4", "nan,0.5,4", ",0.5,4"}) {
    Random random(1);
    std::vector<std::string> rows(30);
    for (int k = 0; k < 30; ++k) {
      rows[k] = fmt::format("{},{},100,@,{},0.5,{}", k, k / 10, 0.001 * random.uniform(),
                            1 + random.uniform());
    }
    for (const int k : {15, 20}) {
      rows[k] = fmt::format("{},{},100,@,{}", k, k / 10, odd);
    }
    const std::string expected = outcome_of(rows, "\"sonar\"", "\n", columns);
    ASSERT_THAT(expected, testing::HasSubstr("e-05 "));
    EXPECT_EQ(outcome_of(rows, "sonar", "\n", columns), expected) << odd;
  }
}

}  // namespace
}  // namespace covey::cli
