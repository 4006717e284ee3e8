#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "covey/server/storage/store.h"

namespace covey::server {

/// The one thread that writes to a store. Whatever arrives during a commit shares the next, so that
/// a sync serves many. Any thread may use it. Its callers bound it, by keeping few jobs under way.
class WriteQueue {
 public:
  /// Called on the queue's thread, in the order of the jobs, with why the job failed if it did.
  using Done = std::function<void(const std::optional<std::string>& error)>;

  /// Commits are at least `pause` apart.
  WriteQueue(Store& store, std::chrono::milliseconds pause);
  ~WriteQueue() { stop(); }

  /// All or nothing. With no writes it takes its turn, and confirms the store.
  void write(std::vector<Write> writes, Done done);

  /// The same, for a caller who wants its writes back to try them again.
  using DoneWith = std::function<void(const std::optional<std::string>& error, std::span<Write>)>;
  void lend(std::vector<Write> writes, DoneWith done);

  /// Starts after the writes so far, and goes on between later ones. One that fails is tried again,
  /// since it may be what makes room. `done` is for success only.
  void erase(StoredSequence where, Numbers numbers, std::function<void()> done = {});

  /// Completes the writes so far, and drops the erasures and everything later.
  void stop();

 private:
  struct Job {
    std::size_t writes = 0;
    DoneWith done;
  };
  struct Erasure {
    StoredSequence where;
    Numbers numbers;
    std::function<void()> done;
    bool has_failed = false;
  };

  void run();
  std::optional<std::string> try_write(std::span<const Write> writes);
  void commit(std::span<Write> writes, std::span<const Job> jobs);
  /// Moves those that fail to `failed`.
  void erase_about(std::size_t bytes, std::deque<Erasure>& erasures, std::vector<Erasure>& failed);

  Store& store_;
  const std::chrono::milliseconds pause_;

  std::mutex mutex_;  // Guards what follows.
  std::condition_variable changed_;
  std::vector<Write> writes_;  ///< Of all `jobs_`, in their order.
  std::vector<Job> jobs_;
  std::vector<Erasure> erasures_;
  bool stopped_ = false;

  std::thread thread_;
};

}  // namespace covey::server
