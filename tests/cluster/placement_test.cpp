#include "covey/server/cluster/ownership/placement.h"

#include <random>

#include <gmock/gmock.h>

namespace covey::server {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

Loads idle_trackers(int count) {
  Loads loads;
  for (int k = 0; k < count; ++k) {
    loads[std::to_string(k)] = 0;
  }
  return loads;
}

/// Each gives up its surplus, and then all place the orphans. Returns how many moved.
std::size_t rebalance(std::vector<Taker>& takers) {
  Loads orphans;
  for (const std::vector<Taker> view = takers; Taker & taker : takers) {
    std::set<std::string> all;
    for (const auto& [instance, load] : taker.held) {
      all.insert(instance);
    }
    for (const std::string& instance : surplus(taker.id, view, all)) {
      orphans.insert(taker.held.extract(instance));
    }
  }
  for (const auto& [instance, id] : place(orphans, takers)) {
    std::ranges::find(takers, id, &Taker::id)->held[instance] = orphans[instance];
  }
  return orphans.size();
}

TEST(Placement, GoesByLoadAndNotByCount) {
  const std::vector<Taker> takers{{"a"}, {"b"}};
  EXPECT_THAT(place({{"heavy", 0.9}, {"x", 0.2}, {"y", 0.2}, {"z", 0.2}}, takers),
              ElementsAre(Pair("heavy", "a"), Pair("x", "b"), Pair("y", "b"), Pair("z", "b")));
}

TEST(Placement, PassesOverThoseWhoDecline) {
  const std::vector<Taker> takers{{"a", 8, {}, {"x", "y"}}, {"b", 1, {{"z", 1}}, {"y"}}};
  EXPECT_THAT(place({{"x", 0}, {"y", 0}}, takers), ElementsAre(Pair("x", "b")));
  EXPECT_EQ(place_by_lot("x", takers), "b");
  EXPECT_EQ(place_by_lot("y", takers), "");
}

TEST(Placement, GivesANewNodeItsShareByThreads) {
  std::vector<Taker> takers{{"old", 1, idle_trackers(40)}, {"new", 3}};
  rebalance(takers);
  EXPECT_NEAR(takers[1].held.size(), 30, 1);
}

TEST(Placement, DoesNotMoveWhatNoMoveWouldRelieve) {
  EXPECT_THAT(surplus("a", {{"a", 1, {{"x", 0.9}}}, {"b"}}, {"x"}), IsEmpty());
  EXPECT_THAT(surplus("a", {{"a", 1, idle_trackers(2)}, {"b", 1, {{"x", 0}}}}, {"0", "1"}),
              IsEmpty());
  EXPECT_THAT(surplus("a", {{"a", 1, idle_trackers(9)}, {"b"}}, {"4"}), ElementsAre("4"));
}

TEST(Placement, ComesToRestFromAnyStart) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Taker> takers(2 + random() % 5);
    for (std::size_t k = 0; k < takers.size(); ++k) {
      takers[k] = {std::to_string(k), static_cast<double>(1 + random() % 4)};
    }
    for (unsigned k = random() % 60; k > 0; --k) {
      takers[random() % 2].held[std::to_string(k)] = std::exponential_distribution(8.0)(random);
    }
    int rounds = 0;
    while (rebalance(takers) > 0) {
      ASSERT_LT(++rounds, 10) << "in trial " << trial;
    }
  }
}

}  // namespace
}  // namespace covey::server
