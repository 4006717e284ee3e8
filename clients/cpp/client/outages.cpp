#include "covey/client/outages.h"

#include <condition_variable>
#include <mutex>

#include <fmt/format.h>

namespace covey {

void OutageTimer::suffer(const ServerError& cause) {
  if (patience_.count() <= 0) {
    throw ServerError(cause);
  }
  if (!start_) {
    start_ = std::chrono::steady_clock::now();
    if (options_.on_outage) {
      options_.on_outage({.message = fmt::format("{}; trying again for up to {:g} s", cause.what(),
                                                 patience_.count())});
    }
  } else if (left().count() <= 0) {
    throw ServerError(cause.code(),
                      fmt::format("{}; gave up after {:g} s", cause.what(), patience_.count()));
  }
}

void OutageTimer::recover(const std::string& news) {
  if (start_ && options_.on_outage) {
    options_.on_outage(
        {.over = true, .message = fmt::format("{} after {:.1f} s", news, elapsed().count())});
  }
  start_.reset();
}

std::chrono::duration<double> OutageTimer::elapsed() const {
  return std::chrono::steady_clock::now() - *start_;
}

void Reconnector::await_retry(const grpc::Status& status, const std::stop_token& stop) {
  if (stop.stop_requested()) {
    return;
  }
  // The server may still count the stream that broke against its limits.
  const bool crowded = outage_.running() && status.error_code() == grpc::RESOURCE_EXHAUSTED;
  if (!is_outage(status) && !crowded) {
    throw connection_.error(status);
  }
  outage_.suffer(connection_.error(status));
  connection_.move_on(turn_);

  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::min(back_off_.next(), outage_.left()),
                                         [] { return false; });
  // An attempt without a link would only lengthen the pause, on top of gRPC's between its dials.
  while (!stop.stop_requested() && !connection_.await_link(std::chrono::milliseconds(100)) &&
         outage_.left().count() > 0) {
  }
  turn_ = connection_.turn();
}

void Reconnector::succeeded() {
  if (outage_.running()) {
    outage_.recover("reconnected to " + connection_.address());
    back_off_.reset();
  }
}

}  // namespace covey
