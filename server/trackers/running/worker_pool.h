#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "covey/core/base/executor.h"

namespace covey::server {

/// Queues a job. Any thread may call it.
using Strand = std::function<void(std::function<void()>)>;

/// Threads that run jobs in their order. Any thread may use it. It must outlive its strands.
///
/// A scan cannot be interrupted and taken up again, and a few long ones would hold every thread.
/// So a strand whose jobs have been quick does not wait for long ones: it gets a spare thread, and
/// the kernel shares the cores out.
class WorkerPool {
 public:
  struct Spares {
    std::size_t threads = 0;
    /// A job that has run for so long no longer holds a quick strand up.
    std::chrono::milliseconds long_job{20};
    /// A strand whose last two jobs took so long is slow. It is well above `long_job`, since a job
    /// on a spare thread has only a part of a core.
    std::chrono::milliseconds slow_strand{400};
  };

  explicit WorkerPool(std::size_t threads) : WorkerPool(threads, {}) {}
  WorkerPool(std::size_t threads, Spares spares);
  ~WorkerPool() { join(); }

  /// Runs all jobs that are queued, and ends the threads. Later jobs never run.
  void join();

  /// Runs `job` on any of the threads.
  void post(std::function<void()> job) { post(std::move(job), Kind::kPlain); }

  /// The jobs of one strand run in order and one at a time, on any of the threads.
  Strand make_strand();

  /// Lets a job of the tracker `instance_id` spread over the threads that are free, until `stop`.
  Executor executor(const std::string& instance_id, std::stop_token stop);

 private:
  using Clock = std::chrono::steady_clock;
  class SerialJobs;

  /// A plain job never gets a spare thread. A slow strand's does only while few of its kind run.
  enum class Kind : std::uint8_t { kPlain, kSlow, kQuick };

  struct Job {
    std::function<void()> run;
    Kind kind{};
  };

  void post(std::function<void()> job, Kind kind);
  std::deque<Job>::iterator first_for_a_spare();
  void work();
  std::deque<Job>::iterator next_to_start();
  void await_a_start(std::unique_lock<std::mutex>& lock);
  void call_another();

  const std::size_t count_;
  const Spares spares_;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  std::deque<Job> jobs_;
  /// When each running job began, the oldest first.
  std::list<Clock::time_point> running_;
  std::size_t running_slow_ = 0;
  std::vector<std::thread> threads_;
  /// Whether an idle thread will look again by itself once a job has become long.
  bool is_watched_ = false;
  bool is_joining_ = false;
};

}  // namespace covey::server
