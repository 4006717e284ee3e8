#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

namespace covey::server {

/// Memory of one kind that all trackers draw on. Any thread may use it.
///
/// Each may take two thirds of what the others leave (Choudhury and Hahne, "Dynamic queue length
/// thresholds for shared-memory packet switches"). So a lone tracker gets most of it, a newcomer
/// always finds room, and greedy ones end up with equal shares.
struct MemoryPool {
  const std::uint64_t size;
  /// What a tracker may take even if nothing is left.
  const std::uint64_t least_allowance;
  std::atomic<std::uint64_t> used = 0;
};

/// One tracker's part of a pool, which it gives back when it ends. Any thread may read it, and one
/// at a time change it.
class MemoryShare {
 public:
  explicit MemoryShare(std::shared_ptr<MemoryPool> pool) : pool_(std::move(pool)) {}
  MemoryShare(const MemoryShare&) = delete;
  MemoryShare& operator=(const MemoryShare&) = delete;
  ~MemoryShare() { set(0); }

  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

  /// The most that it should have now.
  [[nodiscard]] std::uint64_t allowance() const { return allowance_at(pool_->used); }

  /// Notes what it has, whatever the allowance.
  void set(std::uint64_t bytes) { pool_->used += bytes - bytes_.exchange(bytes); }

  /// Takes as much of `wanted` as it may, and returns the allowance.
  std::uint64_t claim(std::uint64_t wanted);

 private:
  [[nodiscard]] std::uint64_t allowance_at(std::uint64_t used) const;

  const std::shared_ptr<MemoryPool> pool_;
  std::atomic<std::uint64_t> bytes_ = 0;
};

/// How the memory of the whole process is divided. What is not in a pool is left for the program,
/// its connections, the requests under way, and what the allocator holds back.
struct MemoryBudget {
  static constexpr std::uint64_t kUnbounded = std::uint64_t{1} << 50U;

  MemoryBudget() : MemoryBudget(kUnbounded) {}
  explicit MemoryBudget(std::uint64_t total);

  std::uint64_t bytes;
  /// Tracks, the smoothers' windows, held scans, the work of a scan, and checkpoints.
  std::shared_ptr<MemoryPool> filters;
  /// Scans that wait for storage or a filter, and results that wait for storage.
  std::shared_ptr<MemoryPool> queues;
  /// The recent updates that subscribers read.
  std::shared_ptr<MemoryPool> updates;
};

}  // namespace covey::server
