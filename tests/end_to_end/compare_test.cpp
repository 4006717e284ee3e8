#include <map>
#include <sstream>

#include <boost/algorithm/string.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <gmock/gmock.h>

#include "programs.h"

namespace covey::test {
namespace {

using Row = std::map<std::string, std::string>;

std::vector<Row> rows_of(const std::string& csv) {
  std::istringstream lines(csv);
  Words header;
  std::vector<Row> rows;
  for (std::string line; std::getline(lines, line);) {
    Words cells;
    boost::split(cells, line, [](char c) { return c == ','; });
    if (header.empty()) {
      header = cells;
      continue;
    }
    Row& row = rows.emplace_back();
    for (std::size_t k = 0; k < header.size(); ++k) {
      row[header[k]] = cells.at(k);
    }
  }
  return rows;
}

std::vector<Row> without_times(std::vector<Row> rows) {
  for (Row& row : rows) {
    EXPECT_EQ(row.erase("ms") + row.erase("ms_ci"), 2);
  }
  return rows;
}

class Compare : public testing::Test {
 protected:
  static std::vector<Row> summary(const Words& arguments) {
    return rows_of(covey_output(Words{"compare", "--summary", "-"} + arguments));
  }

  /// The filtered and the smoothed score that the other commands give.
  Words scores_through_files(const std::string& seed) {
    covey_output({"simulate", "fusion", scene, "--seed", seed});
    covey_output({"track", scene + "/scans.csv", "--pipeline", scene + "/pipeline.yaml", "--seed",
                  seed, "--filter", "tombp-smc", "--set", "filter.particles=50", "--out",
                  folder.path("filtered"), "--smoothed", folder.path("smoothed")});
    const auto score = [&](const std::string& output) {
      return covey_output({"score", folder.path(output), "--truth", scene + "/truth.csv", "--scans",
                           scene + "/scans.csv", "--cutoff", "70", "--order", "2"});
    };
    return {score("filtered"), score("smoothed")};
  }

  ScratchFolder folder;
  std::string scene = folder.path("scene");
};

TEST_F(Compare, GivesTheFiguresOfSimulateTrackAndScore) {
  const Words flags{"tombp-smc filter.particles=50", "--cutoff", "70", "--order", "2"};
  const Words first = scores_through_files("7");
  const Words second = scores_through_files("8");
  const auto simulated = summary(Words{"fusion", "--seed", "7", "--runs", "2"} + flags);
  const auto recorded = summary(Words{scene, "--seed", "8"} + flags);
  for (const std::size_t output : {0, 1}) {
    for (const std::string name : {"ospa", "switches"}) {
      EXPECT_NEAR(std::stod(simulated.at(output).at(name)),
                  (figure(first[output], name) + figure(second[output], name)) / 2, 1e-4);
      EXPECT_NEAR(std::stod(recorded.at(output).at(name)), figure(second[output], name), 1e-4);
    }
  }
}

TEST_F(Compare, GivesTheSameDigitsOnAnyNumberOfThreads) {
  const auto run = [&](const std::string& threads) {
    const auto table =
        summary({"crossing-easy", "tombp-smc filter.particles=50", "tombp smoother.lag=0", "--runs",
                 "5", "--threads", threads, "--csv", folder.path("curves")});
    EXPECT_EQ(table.size(), 3);
    return std::pair(without_times(table), without_times(rows_of(folder.read("curves"))));
  };
  EXPECT_EQ(run("1"), run("4"));
}

TEST_F(Compare, LeavesOutTheSameScansOfARecordingAsTrack) {
  std::ignore = folder.write("scans.csv",
                             "time,sensor,x,y\n0,radar,,\n2,radar,,\n1,radar,,\n3,radar,nan,1\n");
  std::ignore = folder.write("truth.csv", "time,id,x,y\n1,a,0,0\n2,a,0,0\n");
  const Outcome outcome =
      run_covey({"compare", folder.path(""), "a: smoother.lag=0", "--runs", "2", "--csv", "-",
                 "--pipeline", std::string(COVEY_SOURCE_DIR) + "/deploy/pipelines/harbour.yaml"});
  EXPECT_EQ(outcome.exit_code, 1);
  EXPECT_THAT(outcome.err, testing::HasSubstr("late scans left out: 1;"));
  EXPECT_THAT(outcome.err, testing::HasSubstr("line 5: scan left out: x is 'nan'"));
  EXPECT_THAT(outcome.out,
              testing::MatchesRegex(
                  "variant,output,time,ospa,ospa_ci,ospa_localisation,ospa_localisation_ci,"
                  "ospa_cardinality,ospa_cardinality_ci,true_count,count,count_std,"
                  "expected_count,ms,[^\n]*\n"
                  "a,filtered,0,0,0,0,0,0,0,0,0,0,[^\n]*\n"
                  "a,filtered,2,100,0,0,0,100,0,1,0,0,[^\n]*\n"));
}

TEST_F(Compare, ExplainsBadInputBeforeItWritesOrRuns) {
  const std::string kept = folder.write("kept", "old");
  const auto complaint = [&](const Words& arguments) {
    const Outcome outcome =
        run_covey(Words{"compare", "--runs", "100000", "--csv", kept} + arguments);
    EXPECT_EQ(outcome.exit_code, 1);
    return outcome.err;
  };
  using testing::ContainsRegex;
  EXPECT_THAT(complaint({"linear", "tombp", "tomb"}), ContainsRegex("variant 'tomb': .*'tombp'"));
  EXPECT_THAT(complaint({"linear", "A: filter.gat=3"}), ContainsRegex("variant 'A': .*gate"));
  EXPECT_THAT(complaint({"linear", "sensors.0.name=other"}), ContainsRegex("scans need a sensor"));
  EXPECT_THAT(complaint({"linea", "tombp"}), ContainsRegex("no folder 'linea'.*'linear'"));
  EXPECT_THAT(complaint({folder.path(""), "tombp"}), ContainsRegex("pipeline.yaml: cannot be"));
  EXPECT_THAT(complaint({"linear", "tombp", "--order", "0"}), ContainsRegex("the order is 0"));
  EXPECT_THAT(complaint({"linear", "tombp", "--svg", kept}), ContainsRegex("the same file"));
  EXPECT_EQ(folder.read("kept"), "old");
  EXPECT_THAT(complaint({"linear", "tombp", "--svg", folder.path("no/such")}),
              ContainsRegex("no/such: cannot be written"));
}

TEST_F(Compare, KeepsAHostileLabelAsText) {
  const std::string table =
      covey_output({"compare", "linear", "@</text><script>&\x1b\xff: tombp", "--runs", "2", "--svg",
                    folder.path("svg"), "--summary", folder.path("summary")});
  const std::string label = "@</text><script>&\uFFFD\uFFFD";
  EXPECT_THAT(table, testing::HasSubstr(label));
  EXPECT_EQ(rows_of(folder.read("summary")).at(0).at("variant"), "'" + label);

  boost::property_tree::ptree document;
  read_xml(folder.path("svg"), document);
  Words texts;
  for (const auto& [name, element] : document.get_child("svg")) {
    texts.push_back(element.data());
  }
  EXPECT_THAT(texts, testing::IsSupersetOf({label, std::string("Time (s)")}));
}

}  // namespace
}  // namespace covey::test
