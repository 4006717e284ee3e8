#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <variant>

#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/refusal.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey::server {

/// One tracker's recent updates. Any thread may use it.
///
/// All subscribers share these messages and each keeps only its own position, so a slow one costs
/// no memory and delays no one. If it falls behind the oldest update, it is told so.
class UpdateLog {
 public:
  using Entry = std::shared_ptr<const v1::SubscribeResponse>;
  struct NotYet {};
  struct Complete {};
  using Read = std::variant<Entry, NotYet, Complete, Refusal>;

  struct Bounds {
    std::uint64_t oldest = 1;
    std::uint64_t last = 0;
  };

  /// Drops the oldest updates past `most_bytes` of memory, but always keeps the newest.
  explicit UpdateLog(std::size_t most_bytes) : most_bytes_(most_bytes) {}

  /// `update` must have the next sequence number.
  void append(v1::Update update);

  /// No more updates will come. Readers get those that are left, and then `reason`, if any.
  /// Only the first call counts.
  void close(std::optional<Refusal> reason);

  [[nodiscard]] Read read(std::uint64_t sequence) const;
  [[nodiscard]] Bounds bounds() const;
  /// What close() was given, if the updates were cut short.
  [[nodiscard]] std::optional<Refusal> close_reason() const;

  /// Wakes `listener` after each append() and close().
  void listen(std::weak_ptr<Listener> listener) { listeners_.add(std::move(listener)); }

 private:
  struct Stored {
    Entry entry;
    std::size_t bytes = 0;
  };

  const std::size_t most_bytes_;
  Listeners listeners_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::deque<Stored> stored_;
  std::uint64_t oldest_ = 1;
  std::size_t bytes_ = 0;
  bool closed_ = false;
  std::optional<Refusal> reason_;
};

}  // namespace covey::server
