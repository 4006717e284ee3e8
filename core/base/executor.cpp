#include "covey/core/base/executor.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <utility>

namespace covey {
namespace {

/// One loop in progress. A helper that starts late finds no block left and never touches `body`.
class SharedLoop {
 public:
  SharedLoop(std::size_t blocks, const std::function<void(std::size_t)>& body)
      : blocks_(blocks), body_(&body) {}

  void work() {
    for (std::size_t block = next_++; block < blocks_; block = next_++) {
      try {
        (*body_)(block);
      } catch (...) {
        const std::lock_guard lock(mutex_);
        failure_ = std::current_exception();
      }
      if (++done_ == blocks_) {
        const std::lock_guard lock(mutex_);
        all_done_.notify_one();
      }
    }
  }

  void join() {
    // A block is mostly over sooner than a sleeping thread could be woken.
    constexpr int kLooks = 100'000;
    for (int look = 0; look < kLooks && done_ != blocks_; ++look) {
    }
    std::unique_lock lock(mutex_);
    all_done_.wait(lock, [this] { return done_ == blocks_; });
    if (failure_) {
      std::rethrow_exception(std::exchange(failure_, nullptr));
    }
  }

 private:
  std::size_t blocks_;
  const std::function<void(std::size_t)>* body_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> done_ = 0;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable all_done_;
  std::exception_ptr failure_;
};

}  // namespace

Executor::Executor(Post post, std::size_t helpers) : post_(std::move(post)), helpers_(helpers) {}

Executor::Executor(Post post, std::size_t helpers, std::stop_token stop)
    : post_(std::move(post)), helpers_(helpers), stop_(std::move(stop)) {}

void Executor::for_each_block(std::size_t count, std::size_t block,
                              const std::function<void(Range)>& body) const {
  const std::size_t blocks = (count + block - 1) / block;
  const auto run_block = [&](std::size_t i) {
    throw_if_cancelled();
    body({i * block, std::min((i + 1) * block, count)});
  };
  if (helpers_ == 0 || blocks <= 1) {
    for (std::size_t i = 0; i < blocks; ++i) {
      run_block(i);
    }
    return;
  }
  const std::function<void(std::size_t)> shared_body = run_block;
  const auto loop = std::make_shared<SharedLoop>(blocks, shared_body);
  for (std::size_t i = 0; i < std::min(helpers_, blocks - 1); ++i) {
    post_([loop] { loop->work(); });
  }
  loop->work();
  loop->join();
}

}  // namespace covey
