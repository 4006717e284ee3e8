#include "covey/server/trackers/running/worker_pool.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "covey/server/trackers/running/crash_marker.h"

namespace covey::server {

class WorkerPool::SerialJobs : public std::enable_shared_from_this<SerialJobs> {
 public:
  explicit SerialJobs(WorkerPool& pool) : pool_(pool) {}

  void add(std::function<void()> job) {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
    if (!std::exchange(is_posted_, true)) {
      post();
    }
  }

 private:
  void post() {
    pool_.post([self = shared_from_this()] { self->run_next(); },
               slow_jobs_ < 2 ? Kind::kQuick : Kind::kSlow);
  }

  void run_next() {
    std::unique_lock lock(mutex_);
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    const Clock::time_point start = Clock::now();
    std::exchange(job, nullptr)();
    lock.lock();
    slow_jobs_ = Clock::now() - start < pool_.spares_.slow_strand ? 0 : slow_jobs_ + 1;
    is_posted_ = !jobs_.empty();
    if (is_posted_) {
      post();
    }
  }

  WorkerPool& pool_;
  std::mutex mutex_;  // Guards what follows.
  std::list<std::function<void()>> jobs_;
  bool is_posted_ = false;
  std::size_t slow_jobs_ = 0;  ///< In a row. A single one may have been a checkpoint.
};

WorkerPool::WorkerPool(std::size_t threads, Spares spares) : count_(threads), spares_(spares) {
  const std::lock_guard lock(mutex_);
  while (threads_.size() < count_) {
    threads_.emplace_back([this] { work(); });
  }
}

void WorkerPool::join() {
  std::unique_lock lock(mutex_);
  is_joining_ = true;
  changed_.notify_all();
  changed_.wait(lock, [this] { return threads_.empty() || (jobs_.empty() && running_.empty()); });
  std::vector<std::thread> threads = std::exchange(threads_, {});
  changed_.notify_all();
  lock.unlock();
  std::ranges::for_each(threads, &std::thread::join);
}

void WorkerPool::post(std::function<void()> job, Kind kind) {
  const std::lock_guard lock(mutex_);
  jobs_.push_back({std::move(job), kind});
  call_another();
}

/// For the jobs that wait: a thread to start one, or one to watch for when it may.
void WorkerPool::call_another() {
  if (threads_.empty() || (running_.size() >= count_ && is_watched_)) {
    return;
  }
  if (running_.size() < threads_.size()) {
    is_joining_ ? changed_.notify_all() : changed_.notify_one();
  } else if (threads_.size() < count_ + spares_.threads) {
    threads_.emplace_back([this] { work(); });
  }
}

void WorkerPool::work() {
  for (std::unique_lock lock(mutex_); !threads_.empty();) {
    const auto next = next_to_start();
    if (next == jobs_.end()) {
      await_a_start(lock);
      continue;
    }
    std::function<void()> job = std::move(next->run);
    const std::size_t slow = next->kind == Kind::kSlow ? 1 : 0;
    running_slow_ += slow;
    jobs_.erase(next);
    const auto started = running_.insert(running_.end(), Clock::now());
    if (!jobs_.empty()) {
      call_another();
    }
    lock.unlock();
    std::exchange(job, nullptr)();
    lock.lock();
    running_.erase(started);
    running_slow_ -= slow;
    if (is_joining_) {
      changed_.notify_all();
    }
  }
}

std::deque<WorkerPool::Job>::iterator WorkerPool::next_to_start() {
  if (running_.size() < count_) {
    return jobs_.begin();
  }
  const Clock::time_point oldest_that_counts =
      *std::prev(running_.end(), static_cast<std::ptrdiff_t>(count_));
  return spares_.threads > 0 && Clock::now() - oldest_that_counts >= spares_.long_job
             ? first_for_a_spare()
             : jobs_.end();
}

std::deque<WorkerPool::Job>::iterator WorkerPool::first_for_a_spare() {
  return std::ranges::find_if(jobs_, [&](const Job& job) {
    return job.kind == Kind::kQuick || (job.kind == Kind::kSlow && running_slow_ < count_);
  });
}

void WorkerPool::await_a_start(std::unique_lock<std::mutex>& lock) {
  if (is_watched_ || spares_.threads == 0 || first_for_a_spare() == jobs_.end()) {
    changed_.wait(lock);
    return;
  }
  is_watched_ = true;
  changed_.wait_for(lock, spares_.long_job / 2);
  is_watched_ = false;
}

Strand WorkerPool::make_strand() {
  return [jobs = std::make_shared<SerialJobs>(*this)](std::function<void()> job) {
    jobs->add(std::move(job));
  };
}

Executor WorkerPool::executor(const std::string& instance_id, std::stop_token stop) {
  return {[this, instance_id](std::function<void()> job) {
            post([instance_id, job = std::move(job)] {
              const Suspect suspect(instance_id);
              job();
            });
          },
          count_ - 1, std::move(stop)};
}

}  // namespace covey::server
