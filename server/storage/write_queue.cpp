#include "covey/server/storage/write_queue.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include <spdlog/spdlog.h>

namespace covey::server {

WriteQueue::WriteQueue(Store& store, std::chrono::milliseconds pause)
    : store_(store), pause_(pause), thread_([this] { run(); }) {}

void WriteQueue::write(std::vector<Write> writes, Done done) {
  lend(std::move(writes),
       [done = std::move(done)](const auto& error, std::span<Write> /*writes*/) { done(error); });
}

void WriteQueue::lend(std::vector<Write> writes, DoneWith done) {
  if (const std::lock_guard lock(mutex_); !stopped_) {
    jobs_.push_back({writes.size(), std::move(done)});
    std::ranges::move(writes, std::back_inserter(writes_));
  }
  changed_.notify_one();
}

void WriteQueue::erase(StoredSequence where, Numbers numbers, std::function<void()> done) {
  if (const std::lock_guard lock(mutex_); !stopped_) {
    erasures_.push_back({std::move(where), numbers, std::move(done)});
  }
  changed_.notify_one();
}

void WriteQueue::stop() {
  if (const std::lock_guard lock(mutex_); std::exchange(stopped_, true)) {
    return;
  }
  changed_.notify_one();
  thread_.join();
}

void WriteQueue::run() {
  constexpr std::chrono::seconds kRetryAfter(1);
  std::deque<Erasure> erasures;
  std::vector<Erasure> failed;
  auto next_retry = std::chrono::steady_clock::now();
  for (bool last = false; !last;) {
    std::unique_lock lock(mutex_);
    const auto has_work = [&] {
      return stopped_ || !jobs_.empty() || !erasures_.empty() || !erasures.empty();
    };
    if (failed.empty()) {
      changed_.wait(lock, has_work);
      next_retry = std::chrono::steady_clock::now() + kRetryAfter;
    } else if (!changed_.wait_until(lock, next_retry, has_work) ||
               std::chrono::steady_clock::now() >= next_retry) {
      std::ranges::move(std::exchange(failed, {}), std::back_inserter(erasures));
      next_retry = std::chrono::steady_clock::now() + kRetryAfter;
    }
    last = stopped_;
    std::vector<Write> writes = std::exchange(writes_, {});
    const std::vector<Job> jobs = std::exchange(jobs_, {});
    std::ranges::move(std::exchange(erasures_, {}), std::back_inserter(erasures));
    lock.unlock();

    const auto next_commit = std::chrono::steady_clock::now() + pause_;
    if (!jobs.empty()) {
      commit(writes, jobs);
    }
    if (!last) {
      // At least as much as was written, or the disk would fill under a steady load.
      std::size_t written = 0;
      for (const Write& write : writes) {
        written += write.entry.bytes.size() + Store::kOverhead;
      }
      erase_about(2 * written, erasures, failed);
    }
    if (!last && !writes.empty()) {
      std::this_thread::sleep_until(next_commit);
    }
  }
}

std::optional<std::string> WriteQueue::try_write(std::span<const Write> writes) {
  try {
    if (writes.empty()) {
      store_.confirm();
    } else {
      store_.write(writes);
    }
    return std::nullopt;
  } catch (const std::exception& error) {
    return error.what();
  }
}

// If the group fails, each job tries alone, so that one that cannot be stored fails no other.
void WriteQueue::commit(std::span<Write> writes, std::span<const Job> jobs) {
  const std::optional<std::string> error = try_write(writes);
  for (const Job& job : jobs) {
    const std::span<Write> own = writes.first(job.writes);
    job.done(error && jobs.size() > 1 ? try_write(own) : error, own);
    writes = writes.subspan(job.writes);
  }
}

void WriteQueue::erase_about(std::size_t bytes, std::deque<Erasure>& erasures,
                             std::vector<Erasure>& failed) {
  for (std::size_t erased = 0; erased <= bytes && !erasures.empty();) {
    Erasure& erasure = erasures.front();
    try {
      if (const std::size_t more = store_.erase_some(erasure.where, erasure.numbers); more > 0) {
        erased += more;
        continue;
      }
      if (erasure.done) {
        erasure.done();
      }
    } catch (const std::exception& error) {
      if (!std::exchange(erasure.has_failed, true)) {
        spdlog::error("cannot erase old data of instance {} for now: {}", erasure.where.instance,
                      error.what());
      }
      failed.push_back(std::move(erasure));
    }
    erasures.pop_front();
    ++erased;
  }
}

}  // namespace covey::server
