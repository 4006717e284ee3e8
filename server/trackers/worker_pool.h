#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "covey/core/base/executor.h"

namespace covey::server {

/// Queues a job. Any thread may call it.
using Strand = std::function<void(std::function<void()>)>;

/// The threads that run all trackers. It hides Asio, which is slow to compile.
class WorkerPool {
 public:
  explicit WorkerPool(std::size_t threads);
  /// Runs all jobs that are queued, and joins. No strand or executor may be used afterwards.
  ~WorkerPool();

  /// The jobs of one strand run in order and one at a time, on any of the threads.
  Strand make_strand();

  /// Lets a job spread over the threads that are free.
  Executor executor();

 private:
  struct Threads;
  std::unique_ptr<Threads> threads_;
  std::size_t count_;
};

}  // namespace covey::server
