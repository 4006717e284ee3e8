#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "covey/core/base/executor.h"

namespace covey::server {

/// Queues a job. Any thread may call it.
using Strand = std::function<void(std::function<void()>)>;

/// Threads that run jobs. It must outlive its strands. It hides Asio, which is slow to compile.
class WorkerPool {
 public:
  explicit WorkerPool(std::size_t threads);
  ~WorkerPool();

  /// Runs all jobs that are queued, and ends the threads. Later jobs never run.
  void join();

  /// Runs `job` on any of the threads.
  void post(std::function<void()> job);

  /// The jobs of one strand run in order and one at a time, on any of the threads.
  Strand make_strand();

  /// Lets a job of the tracker `instance_id` spread over the threads that are free.
  Executor executor(const std::string& instance_id);

 private:
  struct Threads;
  std::unique_ptr<Threads> threads_;
  std::size_t count_;
};

}  // namespace covey::server
