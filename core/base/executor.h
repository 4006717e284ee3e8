#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <stop_token>

namespace covey {

/// The indices from `begin` up to but excluding `end`.
struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

/// Ends work that was asked to stop. Whatever it was changing is of no further use.
class Cancelled : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "the work was cancelled"; }
};

/// Spreads a loop over threads that the caller owns. Any thread may use it, also several at once.
///
/// The calling thread works too and waits only for blocks that a helper has already begun, so a
/// busy pool costs parallelism but cannot deadlock. Blocks depend on the loop alone and never on
/// the number of helpers, which is what keeps results equal at any thread count.
class Executor {
 public:
  using Post = std::function<void(std::function<void()>)>;

  /// Runs everything on the calling thread.
  Executor() = default;

  /// `post` hands a job to a pool; each loop asks for at most `helpers` of them.
  Executor(Post post, std::size_t helpers);

  /// The same, and once `stop` is requested, loops throw Cancelled before their next block.
  Executor(Post post, std::size_t helpers, std::stop_token stop);

  /// Calls `body` on consecutive ranges of at most `block` indices that cover [0, count), and
  /// returns when all are done. If bodies throw, one of their exceptions is rethrown.
  void for_each_block(std::size_t count, std::size_t block,
                      const std::function<void(Range)>& body) const;

  [[nodiscard]] bool has_helpers() const { return helpers_ > 0; }

  void throw_if_cancelled() const {
    if (stop_.stop_requested()) {
      throw Cancelled();
    }
  }

 private:
  Post post_;
  std::size_t helpers_ = 0;
  std::stop_token stop_;
};

}  // namespace covey
