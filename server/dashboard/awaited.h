#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <utility>

#include "covey/server/trackers/refusal.h"

namespace covey::server {

/// An answer that may come later, for a thread that must not wait. One thread at a time may use it.
template <class Answer>
class Awaited {
 public:
  /// Gives `ask` the Reply for it, which calls `wake`.
  Awaited(const std::function<void(Reply<Answer>)>& ask, const std::function<void()>& wake) {
    const auto promise = std::make_shared<std::promise<Answer>>();
    future_ = promise->get_future();
    ask([promise, wake](const std::exception_ptr& error, Answer answer) {
      if (error) {
        promise->set_exception(error);
      } else {
        promise->set_value(std::move(answer));
      }
      wake();
    });
  }

  /// Gives the answer, or throws the error, once.
  std::optional<Answer> take() {
    if (future_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
      return std::nullopt;
    }
    return future_.get();
  }

 private:
  std::future<Answer> future_;
};

}  // namespace covey::server
