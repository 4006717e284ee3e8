#pragma once

#include <cstddef>
#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "covey/core/base/executor.h"

namespace covey::cli {

/// So many threads for an Executor, counting the one that uses it.
class Threads {
 public:
  explicit Threads(std::size_t count) : helpers_(count - 1), pool_(helpers_) {}

  [[nodiscard]] Executor executor() {
    return {[this](auto job) { boost::asio::post(pool_, std::move(job)); }, helpers_};
  }

 private:
  std::size_t helpers_;
  boost::asio::thread_pool pool_;
};

}  // namespace covey::cli
