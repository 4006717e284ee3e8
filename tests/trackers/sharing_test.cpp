// How trackers share threads and memory.

#include <future>
#include <latch>
#include <numeric>

#include <gmock/gmock.h>

#include "covey/proto/pipeline.h"
#include "covey/server/trackers/log/filter_share.h"
#include "covey/server/trackers/running/worker_pool.h"
#include "covey/test/eventually.h"
#include "covey/test/fleet.h"

namespace covey::server {
namespace {

TEST(WorkerPool, RunsAQuickStrandWhileLongJobsHoldEveryThread) {
  WorkerPool pool(2, {.threads = 8});
  std::latch release(1);
  std::latch begun(4);
  for (int k = 0; k < 4; ++k) {
    pool.make_strand()([&] {
      begun.count_down();
      release.wait();
    });
  }
  begun.wait();
  std::atomic<bool> plain_job_ran = false;
  pool.post([&] { plain_job_ran = true; });
  std::atomic<int> quick_jobs = 0;
  const Strand quick = pool.make_strand();
  for (int k = 0; k < 10; ++k) {
    quick([&] { ++quick_jobs; });
  }
  EXPECT_TRUE(test::eventually([&] { return quick_jobs == 10; }));
  EXPECT_FALSE(plain_job_ran);
  release.count_down();
  pool.join();
  EXPECT_TRUE(plain_job_ran);
}

TEST(WorkerPool, RunsAsManySlowStrandsAsItHasThreadsWhateverElseRuns) {
  WorkerPool pool(1, {.threads = 8, .slow_strand = {}});
  std::latch release(1);
  pool.make_strand()([&] { release.wait(); });
  std::atomic<int> begun = 0;
  for (int k = 0; k < 2; ++k) {
    const Strand slow = pool.make_strand();
    slow([] {});
    slow([] {});
    slow([&] {
      ++begun;
      release.wait();
    });
  }
  EXPECT_TRUE(test::eventually([&] { return begun == 1; }));
  for (int k = 0; k < 5; ++k) {
    std::promise<void> newcomer;
    pool.make_strand()([&] { newcomer.set_value(); });
    newcomer.get_future().wait();
  }
  EXPECT_EQ(begun, 1);
  release.count_down();
  pool.join();
  EXPECT_EQ(begun, 2);
}

TEST(WorkerPool, KeepsEachStrandInOrderAndRunsAllBeforeItJoins) {
  constexpr int kJobs = 2000;
  std::array<std::vector<int>, 6> seen;
  WorkerPool pool(3, {.threads = 2, .long_job = {}});
  std::vector<Strand> strands(seen.size());
  std::ranges::generate(strands, [&] { return pool.make_strand(); });
  for (int job = 0; job < kJobs; ++job) {
    for (std::size_t k = 0; k < seen.size(); ++k) {
      strands[k]([&seen, k, job] { seen[k].push_back(job); });
    }
  }
  pool.join();
  std::vector<int> all(kJobs);
  std::iota(all.begin(), all.end(), 0);
  EXPECT_THAT(seen, testing::Each(all));
}

TEST(MemoryShare, GreedyOnesEndUpEqualAndLeaveRoom) {
  const auto pool = std::make_shared<MemoryPool>(9000, 10);
  MemoryShare first(pool);
  EXPECT_EQ(first.claim(9000), 6000);
  {
    std::array others{MemoryShare(pool), MemoryShare(pool), MemoryShare(pool)};
    for (int round = 0; round < 30; ++round) {
      first.claim(9000);
      std::ranges::for_each(others, [](MemoryShare& share) { share.claim(9000); });
      ASSERT_LE(pool->used, 9000);
    }
    // x = 2/3 (9000 - 3 x)
    EXPECT_NEAR(first.bytes(), 2000, 5);
    EXPECT_NEAR(others.back().bytes(), 2000, 5);
  }
  EXPECT_EQ(pool->used, first.bytes());
  first.set(20'000);
  EXPECT_EQ(MemoryShare(pool).allowance(), 10);
}

class Sharing : public testing::Test {
 protected:
  Sharing() {
    head.apply(PipelineRecord{std::make_shared<const Rules>(to_proto(test::fleet_pipeline()))});
  }

  std::optional<std::uint32_t> admit(int boats, std::uint64_t tracks) {
    const Scan scan = test::fleet_scan(0, boats);
    const std::optional<std::uint32_t> limit = share.admit(head, scan, {tracks, scan.bytes()});
    head.track_limit = limit.value_or(head.track_limit);
    return limit;
  }

  const std::shared_ptr<MemoryPool> pool = std::make_shared<MemoryPool>(90'000'000, 0);
  FilterShare share{pool};
  Head head;
};

TEST_F(Sharing, LimitsTracksOnlyWhileTheyCouldPassTheShare) {
  const MemoryNeeds& needs = head.rules->needs;
  EXPECT_EQ(admit(100, 100), std::nullopt);
  const std::uint32_t limit = admit(20'000, 100).value();
  EXPECT_THAT(limit * needs.per_track + 20'000 * needs.per_measurement,
              testing::AllOf(testing::Gt(50'000'000), testing::Lt(60'000'000)));
  EXPECT_EQ(admit(20'000, limit), std::nullopt);

  MemoryShare other(pool);
  other.set(45'000'000);
  EXPECT_LT(admit(20'000, limit).value(), limit / 2);
  EXPECT_EQ(share.bytes(), 30'000'000);

  share.rest(head, 100);
  EXPECT_EQ(share.bytes(), needs.fixed + 100 * needs.per_track);
  EXPECT_EQ(admit(100, 100), 0);
}

TEST_F(Sharing, RefusesAScanThatNoLimitHelpsButNotOneThatReleasesThoseHeld) {
  EXPECT_EQ(share.check(head, test::fleet_scan(0, 100'000)).value().fault, ScanFault::kTooLarge);
  Pipeline holding = test::fleet_pipeline();
  holding.max_delay = 50;
  head.apply(PipelineRecord{std::make_shared<const Rules>(to_proto(holding))});
  int second = 0;
  for (; !share.check(head, test::fleet_scan(second, 60'000)); ++second) {
    head.apply(ScanRecord{.scan = test::fleet_scan(second, 60'000)});
  }
  EXPECT_EQ(second, 6);
  EXPECT_FALSE(share.check(head, test::fleet_scan(55, 60'000)));
}

}  // namespace
}  // namespace covey::server
