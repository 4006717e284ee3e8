#include <gmock/gmock.h>

#include "covey/cli/comparison/reports.h"
#include "covey/cli/terminal/text.h"
#include "covey/io/bytes/printable.h"
#include "covey/io/estimates/csv_cells.h"
#include "covey/test/complaint.h"

namespace covey::cli {
namespace {

using namespace io;

Variant variant_of(const std::string& argument) {
  return parse_variants(std::vector{argument}).front();
}

auto is_variant(const std::string& label, const std::vector<std::string>& settings) {
  return testing::FieldsAre(label, settings);
}

TEST(Variants, SplitIntoALabelAndSettings) {
  EXPECT_THAT(variant_of(" f  a=1 "), is_variant("f a=1", {"filter.type=f", "a=1"}));
  EXPECT_THAT(variant_of("SMC 300: f a=1"), is_variant("SMC 300", {"filter.type=f", "a=1"}));
  EXPECT_THAT(variant_of("my best:f"), is_variant("my best", {"filter.type=f"}));
  EXPECT_THAT(variant_of("Vo's [N=3 : a=1"), is_variant("Vo's [N=3", {"a=1"}));
  EXPECT_THAT(variant_of("as given:"), is_variant("as given", {}));
}

TEST(Variants, LeaveYamlValuesWhole) {
  for (const std::string setting : {"a=b:c", "a={x: [1, 2], y: 3}", "a='b: ]'", "a[0].b=[1, 2]"}) {
    EXPECT_THAT(variant_of(setting + " z=1"), is_variant(setting + " z=1", {setting, "z=1"}));
    EXPECT_THAT(variant_of("L: " + setting), is_variant("L", {setting}));
  }
}

TEST(Variants, ThatCannotBeMeantAreRefused) {
  const auto complaint = [](const std::vector<std::string>& arguments) {
    return test::complaint_of([&] { parse_variants(arguments); });
  };
  EXPECT_THAT(complaint({" "}), testing::HasSubstr("variant ' ': it needs a label"));
  EXPECT_THAT(complaint({"f g"}), testing::HasSubstr("variant 'f g': only one word"));
  EXPECT_THAT(complaint({"f", "f: g"}), testing::HasSubstr("has the same label"));
  EXPECT_THAT(complaint({"seed=3"}), testing::HasSubstr("--seed"));
  EXPECT_THAT(complaint(std::vector<std::string>(33)), testing::HasSubstr("between 1 and 32"));
}

TEST(Labels, StayText) {
  EXPECT_EQ(text_cell("plain"), "plain");
  EXPECT_EQ(text_cell("-1"), "'-1");
  EXPECT_EQ(text_cell(R"(=A("b",1))"), R"x("'=A(""b"",1)")x");
  EXPECT_EQ(printable("é\x1b[2J\xff\xc3"), "é\uFFFD[2J\uFFFD\uFFFD");
  EXPECT_EQ(align_columns({{"é", "1"}, {"船a", "22"}}, 1), "é     1\n船a  22\n");
}

/// A variant whose runs have these OSPA values, time after time.
VariantResults results_of(const std::string& label, const std::vector<std::vector<double>>& runs) {
  VariantResults results{.label = label};
  for (const std::vector<double>& run : runs) {
    Course course;
    for (const double ospa : run) {
      course.rows.push_back({Time{std::ssize(course.rows)}, {ospa}});
      course.whole_run[0] += ospa / static_cast<double>(run.size());
    }
    results.add({.outputs = {course}});
  }
  return results;
}

TEST(Summary, PairsTheRuns) {
  // The differences are 1, 2 and 3, and t is 4.303 at two degrees of freedom.
  const std::string table = summary_table(
      {{.runs = 3}, {results_of("a", {{10}, {20}, {30}}), results_of("b", {{11}, {22}, {33}})}});
  EXPECT_THAT(table, testing::ContainsRegex("\na +filtered +20.0 ± 24.8 +0 ± 0 "));
  EXPECT_THAT(table, testing::ContainsRegex("\nb +filtered +22.0 ± 27.3 +2.00 ± 2.48 "));
}

TEST(Summary, PairsTheTimesOfASingleRun) {
  const std::string table = summary_table(
      {{.runs = 1}, {results_of("a", {{10, 20, 30}}), results_of("b", {{11, 22, 33}})}});
  EXPECT_THAT(table, testing::HasSubstr("batch means"));
  EXPECT_THAT(table, testing::ContainsRegex("\nb +filtered +22.0 ± 27.3 +2.00 ± 2.48 "));
}

}  // namespace
}  // namespace covey::cli
