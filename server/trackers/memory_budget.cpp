#include "covey/server/trackers/memory_budget.h"

#include <algorithm>

namespace covey::server {

std::uint64_t MemoryShare::claim(std::uint64_t wanted) {
  for (std::uint64_t used = pool_->used;;) {
    const std::uint64_t allowance = allowance_at(used);
    const std::uint64_t granted = std::min(wanted, allowance);
    if (pool_->used.compare_exchange_weak(used, used - bytes_ + granted)) {
      bytes_ = granted;
      return allowance;
    }
  }
}

std::uint64_t MemoryShare::allowance_at(std::uint64_t used) const {
  const std::uint64_t of_others = used - std::min<std::uint64_t>(used, bytes_);
  return std::max((pool_->size - std::min(pool_->size, of_others)) / 3 * 2, pool_->least_allowance);
}

// The least allowances are enough for a tracker of a few dozen targets.
MemoryBudget::MemoryBudget(std::uint64_t total)
    : bytes(total),
      filters(std::make_shared<MemoryPool>(total / 100 * 55, 1U << 20U)),
      queues(std::make_shared<MemoryPool>(total / 100 * 10, 256U << 10U)),
      updates(std::make_shared<MemoryPool>(total / 100 * 10, 16U << 10U)) {}

}  // namespace covey::server
