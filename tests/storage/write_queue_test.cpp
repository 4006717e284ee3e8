#include "covey/server/storage/write_queue.h"

#include <future>
#include <utility>

#include <gmock/gmock.h>

namespace covey::server {
namespace {

using testing::ElementsAre;

/// Holds its first commit until told, refuses entry 13, and notes the size of each commit.
struct WatchedStore : Store {
  void write(std::span<const Write> writes) override {
    if (commits.empty()) {
      entered.set_value();
      released.get_future().wait();
    }
    if (std::ranges::any_of(writes, [](const Write& write) { return write.entry.number == 13; })) {
      throw StorageError("unlucky");
    }
    commits.push_back(writes.size());
  }
  std::size_t erase_some(const StoredSequence& /*where*/, Numbers /*numbers*/) override {
    if (std::exchange(is_full, false)) {
      throw StorageError("full");
    }
    return 0;
  }
  std::vector<StoredEntry> read(const StoredSequence& /*where*/, std::uint64_t /*from*/,
                                std::size_t /*bytes*/) override {
    return {};
  }
  Numbers bounds(const StoredSequence& /*where*/) override { return {}; }
  std::vector<std::string> instances() override { return {}; }

  /// Writes 1, and then `others` while that commit is under way. Returns the numbers that failed.
  std::vector<std::uint64_t> write_behind_a_commit(const std::vector<std::uint64_t>& others) {
    std::vector<std::uint64_t> failed;
    WriteQueue queue(*this, {});
    const auto add = [&](std::uint64_t number) {
      queue.write({{{}, {number}}}, [&, number](const auto& error) {
        if (error) {
          failed.push_back(number);
        }
      });
    };
    add(1);
    entered.get_future().wait();
    std::ranges::for_each(others, add);
    released.set_value();
    queue.stop();
    return failed;
  }

  /// If so, its next erasure fails.
  bool is_full = false;
  std::promise<void> entered;
  std::promise<void> released;
  std::vector<std::size_t> commits;
};

TEST(WriteQueue, WhatArrivesDuringACommitSharesTheNext) {
  WatchedStore store;
  EXPECT_THAT(store.write_behind_a_commit({2, 3, 4}), testing::IsEmpty());
  EXPECT_THAT(store.commits, ElementsAre(1, 3));
}

TEST(WriteQueue, AJobThatCannotBeStoredFailsNoOther) {
  WatchedStore store;
  EXPECT_THAT(store.write_behind_a_commit({2, 13, 4}), ElementsAre(13));
  EXPECT_THAT(store.commits, ElementsAre(1, 1, 1));
}

TEST(WriteQueue, AnErasureThatFailsIsTriedAgain) {
  WatchedStore store;
  store.is_full = true;
  std::promise<void> erased;
  WriteQueue queue(store, {});
  queue.erase({}, {}, [&] { erased.set_value(); });
  EXPECT_EQ(erased.get_future().wait_for(std::chrono::minutes(1)), std::future_status::ready);
}

}  // namespace
}  // namespace covey::server
