#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "covey/io/published/messages.h"

namespace covey::io {

/// One open connection to a receiver. Errors are LinkError.
class Link {
 public:
  virtual ~Link() = default;

  virtual void send(std::span<const Message> messages, const std::stop_token& stop) = 0;
  /// Called several times a second while there is nothing to send.
  virtual void idle() {}
};

/// Whoever takes the messages of each period. Any thread may call it, and it never waits.
class Destination {
 public:
  virtual ~Destination() = default;

  virtual void offer(const std::shared_ptr<const Messages>& messages) = 0;
};

/// Sends to one receiver on a thread of its own. One that is slow or away misses all but the
/// newest tracks, and is still told of each end.
class Outlet final : public Destination {
 public:
  /// Throws LinkError to be tried again, and returns null to give up.
  using Connect = std::function<std::unique_ptr<Link>(const std::stop_token&)>;

  /// It starts with `link`, if that is given.
  Outlet(std::string name, Connect connect, std::unique_ptr<Link> link = nullptr);

  void offer(const std::shared_ptr<const Messages>& messages) override;
  [[nodiscard]] bool has_given_up() const { return has_given_up_; }

 private:
  void run(std::unique_ptr<Link> link, const std::stop_token& stop);
  /// Until it is stopped, and has sent what was offered by then.
  void serve(Link& link, const std::stop_token& stop);

  const std::string name_;
  const Connect connect_;
  std::atomic<bool> has_given_up_ = false;
  /// Taken by the thread, and kept until they are sent.
  std::vector<Message> ends_in_hand_;

  std::mutex mutex_;  // Guards the next two.
  std::shared_ptr<const Messages> newest_;
  std::deque<Message> ends_;
  std::condition_variable_any offered_;
  std::jthread thread_;
};

}  // namespace covey::io
