#include "covey/core/base/executor.h"

#include <algorithm>
#include <atomic>
#include <latch>
#include <mutex>
#include <stdexcept>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "covey/test/scenes.h"

namespace covey {
namespace {

using Blocks = std::vector<std::pair<std::size_t, std::size_t>>;

Blocks blocks_of(const Executor& executor, std::size_t count, std::size_t block) {
  std::mutex mutex;
  Blocks blocks;
  executor.for_each_block(count, block, [&](Range range) {
    const std::lock_guard lock(mutex);
    blocks.emplace_back(range.begin, range.end);
  });
  std::ranges::sort(blocks);
  return blocks;
}

TEST(Executor, CutsTheSameBlocksWithAnyNumberOfThreads) {
  for (const Executor& executor :
       {Executor(), test::threaded_executor(1), test::threaded_executor(8)}) {
    EXPECT_EQ(blocks_of(executor, 0, 4), Blocks{});
    EXPECT_EQ(blocks_of(executor, 8, 4), (Blocks{{0, 4}, {4, 8}}));
    EXPECT_EQ(blocks_of(executor, 10, 4), (Blocks{{0, 4}, {4, 8}, {8, 10}}));
  }
}

TEST(Executor, RunsBlocksAtOnceAndWaitsForAll) {
  std::latch all_begun(3);
  std::atomic<int> done = 0;
  const Executor executor = test::threaded_executor(2);
  executor.for_each_block(3, 1, [&](Range /*range*/) {
    all_begun.arrive_and_wait();
    ++done;
  });
  EXPECT_EQ(done, 3);
}

TEST(Executor, FinishesAloneWhenThePoolIsBusy) {
  std::vector<std::function<void()>> queued;
  const Executor executor([&](std::function<void()> job) { queued.push_back(std::move(job)); }, 3);
  int calls = 0;
  executor.for_each_block(10, 1, [&](Range /*range*/) { ++calls; });
  EXPECT_EQ(calls, 10);
  ASSERT_EQ(queued.size(), 3);
  for (const auto& late_job : queued) {
    late_job();
  }
  EXPECT_EQ(calls, 10);
}

TEST(Executor, RethrowsWhatABlockThrew) {
  const auto fail_once = [](Range range) {
    if (range.begin == 7) {
      throw std::runtime_error("block 7");
    }
  };
  for (const Executor& executor : {Executor(), test::threaded_executor(3)}) {
    EXPECT_THAT([&] { executor.for_each_block(20, 1, fail_once); },
                testing::ThrowsMessage<std::runtime_error>("block 7"));
  }
}

}  // namespace
}  // namespace covey
