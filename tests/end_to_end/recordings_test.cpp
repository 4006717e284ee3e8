// Other people's real data, which is not part of the project.

#include <algorithm>
#include <cmath>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <map>
#include <regex>
#include <set>
#include <span>
#include <sstream>
#include <utility>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "programs.h"

namespace covey::test {
namespace {

using Rows = std::vector<Words>;

/// Without the header.
Rows rows_in(const std::string& path) {
  Rows rows;
  std::ifstream file(path);
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    std::istringstream cells(line + ",");
    Words& row = rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) {
      row.push_back(cell);
    }
  }
  return rows;
}

class Recordings : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(shared)) {
      GTEST_SKIP() << "the recordings are not part of the project, and are not at " << shared;
    }
  }

  std::string shared = COVEY_SOURCE_DIR "/../shared/recordings/";
  ScratchFolder folder;
};

// Each flight is paired with the track that has most of its plots, if that is still free. That is
// at most the score of the best pairing.
TEST_F(Recordings, AircraftKeepTheirIdsAndAsterixGivesTheSameTracks) {
  const std::string airport = shared + "airport-early/";
  // The table has a row for each record, also for the radar's own guesses, which are no plots.
  const Rows rows = rows_in(airport + "scans.csv");
  const Rows records =
      rows_in(folder.write("records.csv", covey_output({"decode", airport + "plots.ast"})));
  ASSERT_EQ(records.size(), rows.size());
  std::string plots = "time,sensor,range,bearing_deg,tag\n";
  for (std::size_t k = 0; k < rows.size(); ++k) {
    plots += records[k].back().empty() ? fmt::format("{}\n", fmt::join(rows[k], ",")) : "";
  }
  EXPECT_EQ(std::ranges::count(plots, '\n'), 1 + std::ssize(rows) - 60);
  const auto track = [&](const std::string& scans) {
    covey_output(
        {"track", scans, "--pipeline", airport + "pipeline.yaml", "--out", folder.path("out.csv")});
    return rows_in(folder.path("out.csv"));
  };
  std::map<std::string, std::string> flights;
  std::map<std::string, std::pair<double, int>> legs;
  for (const Words& row : rows_in(airport + "identities.csv")) {
    auto& [last_seen, leg] = legs[row[2]];
    leg += std::stod(row[1]) - std::exchange(last_seen, std::stod(row[1])) > 60 ? 1 : 0;
    flights[row[0]] = row[2] + "/" + std::to_string(leg);
  }
  const Rows tracks = track(folder.write("plots.csv", plots));
  std::map<std::pair<std::string, std::string>, int> shared_plots;
  double claims = 0;
  for (const Words& row : tracks) {
    if (flights.contains(row.back())) {
      ++shared_plots[{flights[row.back()], row[1]}];
      ++claims;
    }
  }
  std::multimap<int, std::pair<std::string, std::string>, std::greater<>> by_count;
  for (const auto& [pair, count] : shared_plots) {
    by_count.emplace(count, pair);
  }
  std::set<std::string> taken;
  double right = 0;
  for (const auto& [count, pair] : by_count) {
    if (!taken.contains(pair.first) && !taken.contains(pair.second)) {
      taken.insert({pair.first, pair.second});
      right += count;
    }
  }
  EXPECT_GE(2 * right / (claims + static_cast<double>(flights.size())), 0.95);

  // An existence that lies on the threshold of reporting can fall either way by rounding.
  std::map<std::pair<std::string, std::string>, std::pair<double, double>> decoded;
  for (const Words& row : track(airport + "plots.ast")) {
    decoded[{row[0], row[1]}] = {std::stod(row[2]), std::stod(row[3])};
  }
  const auto unlike = std::ranges::count_if(tracks, [&](const Words& row) {
    const auto other = decoded.find({row[0], row[1]});
    return other == decoded.end() || std::hypot(other->second.first - std::stod(row[2]),
                                                other->second.second - std::stod(row[3])) > 15;
  });
  EXPECT_LE(unlike, 10);
  EXPECT_NEAR(decoded.size(), tracks.size(), 10);
}

TEST_F(Recordings, FerryScansGiveTheSameTracksAsTheyArrivedSortedAndThroughACrash) {
  for (const std::string ferry : {"ferry-2", "ferry-4", "ferry-6", "ferry-13", "ferry-17"}) {
    const std::string scans = shared + ferry + "/scans.csv";
    const Words pipeline{"--pipeline", shared + ferry + "/pipeline.yaml"};
    const auto write = [&](const std::string& name, std::span<const Words> rows) {
      std::string text = "time,sensor,x,y,sensor_x,sensor_y\n";
      for (const Words& row : rows) {
        text += fmt::format("{}\n", fmt::join(row, ","));
      }
      return folder.write(name, text);
    };
    const Rows rows = rows_in(scans);
    Rows sorted = rows;
    std::ranges::stable_sort(sorted, {}, [](const Words& row) { return std::stod(row[0]); });
    const Outcome arrived = run_covey(Words{"track", scans} + pipeline);
    EXPECT_THAT(arrived.err, testing::Not(testing::HasSubstr("left out")));
    EXPECT_TRUE(arrived.out == covey_output(Words{"track", write("sorted.csv", sorted)} + pipeline))
        << ferry;

    std::size_t half = rows.size() / 2;
    while (rows[half][0] == rows[half - 1][0]) {
      ++half;
    }
    const Words data{"--data", folder.path(ferry)};
    ServerProcess killed(data);
    covey_output(
        Words{"replay", ferry, write("a.csv", std::span(rows).first(half)), "--speed", "max"} +
        pipeline + killed.flag());
    killed.signal(SIGKILL);
    killed.wait();
    const ServerProcess server(data);
    covey_output(Words{"replay", ferry, write("b.csv", std::span(rows).subspan(half)), "--speed",
                       "max", "--finish"} +
                 server.flag());
    EXPECT_TRUE(arrived.out == covey_output(Words{"watch", ferry, "--from", "1"} + server.flag()))
        << ferry;
  }
}

TEST_F(Recordings, ShipsGoFromInitToGeoJsonUnharmedByAWildLongitude) {
  const std::string reports = shared + "geodetic/solent-ais.csv";
  covey_output({"init", reports, "--out", folder.path("first.yaml")});
  std::string tame = "Time,MMSI,Latitude_degrees,Longitude_degrees\n";
  int wild = 0;
  for (const Words& row : rows_in(reports)) {
    const bool is_wild = std::abs(std::stod(row[3])) > 5;
    wild += is_wild ? 1 : 0;
    tame +=
        fmt::format("{},{},{},{}\n", row[0], row[1], is_wild ? "" : row[2], is_wild ? "" : row[3]);
  }
  const auto tracks_of = [&](const std::string& scans) {
    const std::string tracks =
        covey_output({"track", scans, "--pipeline", folder.path("first.yaml"), "--set",
                      "output.tracks=changed", "--out-format", "geojson"});
    return std::regex_replace(tracks, std::regex(R"("id":\d+)"), "");
  };
  // A report is always of a target, so the wild one is a point of its own.
  std::string tracks = tracks_of(reports);
  const std::size_t point = tracks.find(R"("Point","coordinates":[54.83)");
  ASSERT_NE(point, std::string::npos);
  const std::size_t line = tracks.rfind('\n', point);
  tracks.erase(line, tracks.find('\n', point) - line);
  EXPECT_EQ(wild, 1);
  EXPECT_TRUE(tracks == tracks_of(folder.write("tame.csv", tame)));
  const auto features = std::ranges::count(tracks, '\n') - 2;
  EXPECT_GT(features, 80);
  EXPECT_LT(features, 400);
}

}  // namespace
}  // namespace covey::test
