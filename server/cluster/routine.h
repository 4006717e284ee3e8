#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace covey::server {

/// A thread that does one step again and again. Any thread may hurry it.
class Routine {
 public:
  void start(std::chrono::milliseconds interval, std::function<void()> step) {
    thread_ = std::jthread([this, interval, step = std::move(step)](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        step();
        std::unique_lock lock(mutex_);
        woken_.wait_for(lock, stop, interval, [&] { return hurried_; });
        hurried_ = false;
      }
    });
  }

  /// The next step starts without a pause.
  void hurry() {
    {
      const std::lock_guard lock(mutex_);
      hurried_ = true;
    }
    woken_.notify_one();
  }

  /// Waits for the step that is under way.
  void stop() { thread_ = {}; }

 private:
  std::mutex mutex_;  // Guards what follows.
  std::condition_variable_any woken_;
  bool hurried_ = false;

  std::jthread thread_;
};

}  // namespace covey::server
