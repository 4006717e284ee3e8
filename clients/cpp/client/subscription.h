#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "covey/client/client.h"
#include "covey/core/update.h"

namespace covey {

struct SubscriptionOptions {
  /// The first update wanted. 0 means the next one to be made.
  std::uint64_t from_sequence = 0;
  /// If given, only this instance of the tracker is read. Give it when resuming.
  std::string instance_id;
};

/// One tracker's updates, each once and in order. One thread may read while any other cancels.
class Subscription {
 public:
  /// Returns once the subscription has started, so no later update is missed. Throws ServerError.
  Subscription(const Client& client, const std::string& tracker,
               const SubscriptionOptions& options = {});
  Subscription(Subscription&& other) noexcept;
  Subscription& operator=(Subscription&& other) noexcept;
  ~Subscription();

  /// The tracker as it was at the start.
  [[nodiscard]] const v1::Tracker& tracker() const;
  [[nodiscard]] std::uint64_t first_sequence() const;

  /// Waits for the next update. Empty after a finished tracker's last one, or after cancel().
  /// Throws ServerError if the stream ends in any other way.
  std::optional<Update> next();

  void cancel();

 private:
  struct Stream;
  std::unique_ptr<Stream> stream_;
};

}  // namespace covey
