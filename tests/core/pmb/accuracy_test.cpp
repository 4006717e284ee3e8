// A gate on the default tracker's accuracy. Each bound lies a few per cent beyond what it gives on
// these seeds, so tighten one when the tracker gets better.

#include <algorithm>
#include <map>
#include <string>

#include <gtest/gtest.h>

#include "covey/core/metrics/scorer.h"
#include "covey/core/simulation/simulator.h"
#include "covey/test/scenes.h"
#include "covey/test/traffic.h"

namespace covey::test {
namespace {

std::vector<IdentifiedPoint> points_of(const TargetSet& set) {
  std::vector<IdentifiedPoint> points;
  points.reserve(set.size());
  for (std::size_t i = 0; i < set.size(); ++i) {
    points.push_back(
        {static_cast<std::uint64_t>(set.ids[i]), {set.state(i)[kX], set.state(i)[kY]}});
  }
  return points;
}

/// The mean OSPA of the filtered sets, and of the smoothed ones.
std::pair<double, double> mean_errors(const std::string& name, int runs) {
  std::pair<double, double> means;
  for (int seed = 1; seed <= runs; ++seed) {
    Simulator simulator(make_scenario(name, seed), seed);
    const Scenario& scenario = simulator.scenario();
    std::vector<Scan> scans;
    std::map<std::size_t, std::vector<IdentifiedPoint>> truths;  // By the last scan of their time.
    while (const std::optional<Moment> moment = simulator.next()) {
      scans.insert(scans.end(), moment->scans.begin(), moment->scans.end());
      std::vector<IdentifiedPoint>& truth = truths[scans.size() - 1];
      for (const auto& [id, state, traits] : moment->truth) {
        truth.push_back({id, {state[kX], state[kY]}});
      }
    }
    const History history = track_all(scenario.pipeline, scans);
    Scorer filtered(scenario.cutoff, scenario.order);
    Scorer smoothed(scenario.cutoff, scenario.order);
    for (const auto& [k, truth] : truths) {
      filtered.add(truth, points_of(history.filtered[k]));
      smoothed.add(truth, points_of(history.smoothed[k]));
    }
    means = {means.first + filtered.mean().ospa / runs, means.second + smoothed.mean().ospa / runs};
  }
  return means;
}

struct Bound {
  std::string scenario;
  int runs = 0;
  double filtered = 0;
  double smoothed = 0;
};

std::ostream& operator<<(std::ostream& out, const Bound& bound) {
  return out << bound.scenario;
}

class AccuracyGate : public testing::TestWithParam<Bound> {};

TEST_P(AccuracyGate, HoldsInOspa) {
  const auto [filtered, smoothed] = mean_errors(GetParam().scenario, GetParam().runs);
  EXPECT_LT(filtered, GetParam().filtered);
  EXPECT_LT(smoothed, GetParam().smoothed);
}

INSTANTIATE_TEST_SUITE_P(
    Scenarios, AccuracyGate,
    testing::Values(Bound{"crossing-hard", 20, 2.53, 0.69}, Bound{"polar-40", 10, 26.1, 5.2},
                    Bound{"manoeuvre-10", 10, 20.5, 5.1}, Bound{"turning", 10, 71, 39},
                    Bound{"fusion", 3, 9.7, 3.65}, Bound{"swarm-600", 1, 1.29, 0.785}),
    [](const auto& info) { return case_name(info.param.scenario); });

/// The share of the aircraft's plots that fed the track which took most of that aircraft's.
double share_in_one_track(const Traffic& traffic, const std::vector<TargetSet>& sets) {
  std::map<std::string, std::map<TrackId, double>> takers;
  for (const TargetSet& set : sets) {
    for (std::size_t i = 0; i < set.tags.size(); ++i) {
      takers[set.tags[i]][set.ids[i]] += set.tags[i].empty() ? 0 : 1;
    }
  }
  double kept = 0;
  for (const auto& [tag, counts] : takers) {
    kept += std::ranges::max_element(counts, {}, &std::pair<const TrackId, double>::second)->second;
  }
  return kept / static_cast<double>(std::ranges::count_if(
                    traffic.scans, [](const Scan& scan) { return !scan.tags[0].empty(); }));
}

TEST(AccuracyGateOfPlots, HoldsForTheIdentitiesOfCloseAircraft) {
  constexpr int kRuns = 6;
  double filtered = 0;
  double smoothed = 0;
  for (int seed = 1; seed <= kRuns; ++seed) {
    Traffic traffic(60, 400, 120, seed);
    traffic.pipeline.output.tracks = "changed";
    const std::vector<Update> updates = updates_of(traffic.pipeline, traffic.scans);
    filtered += share_in_one_track(traffic, filtered_sets(updates)) / kRuns;
    smoothed += share_in_one_track(traffic, smoothed_sets(updates)) / kRuns;
  }
  EXPECT_GT(filtered, 0.953);
  EXPECT_GT(smoothed, 0.962);
}

}  // namespace
}  // namespace covey::test
