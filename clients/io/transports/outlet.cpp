#include "covey/io/transports/outlet.h"

#include <iterator>
#include <utility>

#include <fmt/format.h>

#include "covey/io/messages.h"
#include "covey/io/transports/socket.h"

namespace covey::io {

Outlet::Outlet(std::string name, Connect connect, std::unique_ptr<Link> link)
    : name_(std::move(name)),
      connect_(std::move(connect)),
      thread_([this, link = std::move(link)](const std::stop_token& stop) mutable {
        run(std::move(link), stop);
      }) {}

void Outlet::offer(const std::shared_ptr<const Messages>& messages) {
  // A receiver that has been away for longer has dropped those tracks by itself.
  constexpr std::size_t kMostEnds = 65'536;
  const std::lock_guard lock(mutex_);
  newest_ = messages;
  ends_.insert(ends_.end(), messages->ends.begin(), messages->ends.end());
  while (ends_.size() > kMostEnds) {
    ends_.pop_front();
  }
  offered_.notify_one();
}

void Outlet::run(std::unique_ptr<Link> link, const std::stop_token& stop) {
  constexpr std::chrono::seconds kPause(1);
  std::string last_told;
  do {
    try {
      link = link ? std::move(link) : connect_(stop);
      if (link == nullptr) {
        break;
      }
      if (!std::exchange(last_told, "").empty()) {
        tell("sending to " + name_);
      }
      serve(*link, stop);
    } catch (const LinkError& error) {
      link.reset();
      if (!stop.stop_requested() && std::exchange(last_told, error.what()) != error.what()) {
        tell(fmt::format("warning: cannot send to {}: {}", name_, error.what()));
      }
    }
  } while (sleep_unless_stopped(kPause, stop));
  has_given_up_ = true;
}

void Outlet::serve(Link& link, const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kIdle(200);
  for (bool is_last = false; !is_last;) {
    link.send(ends_in_hand_, stop);
    std::unique_lock lock(mutex_);
    offered_.wait_for(lock, stop, kIdle, [&] { return newest_ != nullptr; });
    is_last = stop.stop_requested();
    const std::shared_ptr<const Messages> messages = std::exchange(newest_, nullptr);
    ends_in_hand_.assign(std::move_iterator(ends_.begin()), std::move_iterator(ends_.end()));
    ends_.clear();
    lock.unlock();

    link.idle();
    link.send(ends_in_hand_, stop);
    ends_in_hand_.clear();
    if (messages != nullptr) {
      link.send(messages->tracks, stop);
    }
  }
}

}  // namespace covey::io
