#include "covey/core/base/time.h"

#include <cmath>
#include <limits>

#include <gtest/gtest.h>

#include "covey/core/base/invalid_input.h"

namespace covey {
namespace {

constexpr Time kLatest{std::numeric_limits<std::int64_t>::max()};

std::int64_t parsed_nanoseconds(std::string_view text) {
  return parse_time(text).value().nanoseconds;
}

TEST(Time, ParsesMoreDigitsThanADoubleHolds) {
  EXPECT_EQ(parsed_nanoseconds("1700000000.123456789"), 1'700'000'000'123'456'789);
  EXPECT_EQ(parsed_nanoseconds("1.700000000123456789e9"), 1'700'000'000'123'456'789);
}

TEST(Time, ParsesSignsExponentsAndBarePoints) {
  EXPECT_EQ(parsed_nanoseconds("5e-3"), 5'000'000);
  EXPECT_EQ(parsed_nanoseconds("+2E+1"), 20'000'000'000);
  EXPECT_EQ(parsed_nanoseconds("-.5"), -500'000'000);
  EXPECT_EQ(parsed_nanoseconds("007."), 7'000'000'000);
}

TEST(Time, RoundsToTheNearestNanosecond) {
  EXPECT_EQ(parsed_nanoseconds("0.0000000014"), 1);
  EXPECT_EQ(parsed_nanoseconds("-0.0000000016"), -2);
  EXPECT_EQ(parsed_nanoseconds("0.9999999999"), 1'000'000'000);
  EXPECT_EQ(parsed_nanoseconds("9e-30"), 0);
}

TEST(Time, RefusesTextThatIsNoInstant) {
  for (const char* text : {"", ".", "-", "--1", "e5", "1e", "1e2.5", "1.2.3", " 1", "1,5", "nan",
                           "inf", "0x10", "1e10", "1e999", "9223372036.854775808"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
}

TEST(Time, FormatsTheShortestTextThatRestoresIt) {
  for (const char* text : {"0", "100", "-0.25", "0.000000001", "9223372036.854775807"}) {
    EXPECT_EQ(format_time(parse_time(text).value()), text);
  }
}

TEST(Time, ConvertsFromSeconds) {
  EXPECT_EQ(time_from_seconds(0.3).nanoseconds, 300'000'000);
  EXPECT_EQ(time_from_seconds(-1700000000.25).nanoseconds, -1'700'000'000'250'000'000);
  EXPECT_THROW(time_from_seconds(1e10), InvalidInput);
  EXPECT_THROW(time_from_seconds(NAN), InvalidInput);
}

TEST(Time, SubtractsWithoutOverflowOrLostDigits) {
  EXPECT_DOUBLE_EQ(seconds_between(kLatest, {kLatest.nanoseconds - 1}), -1e-9);
  EXPECT_DOUBLE_EQ(seconds_between({-kLatest.nanoseconds}, kLatest), 0x1p64 / 1e9);
}

}  // namespace
}  // namespace covey
