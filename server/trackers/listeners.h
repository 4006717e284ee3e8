#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace covey::server {

/// Something that wants to look again when its source has changed.
class Listener {
 public:
  virtual ~Listener() = default;

  /// Called on any thread, with no lock of the source held. It must not block.
  virtual void wake() = 0;
};

/// Holds its listeners weakly, so one leaves by being destroyed. Any thread may use it.
class Listeners {
 public:
  void add(std::weak_ptr<Listener> listener);
  void wake_all();

 private:
  std::mutex mutex_;
  std::vector<std::weak_ptr<Listener>> listeners_;
};

}  // namespace covey::server
