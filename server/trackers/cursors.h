#pragma once

#include <chrono>
#include <memory>
#include <variant>

#include "covey/server/trackers/hosted_tracker.h"

namespace covey::server {

/// The responses of one server stream, without gRPC. One thread at a time may use it.
template <class Response>
class Cursor {
 public:
  using Item = std::shared_ptr<const Response>;
  /// The stream's listener is woken when it is worth asking again.
  struct NotYet {};
  struct Complete {};
  using Next = std::variant<Item, NotYet, Complete>;

  virtual ~Cursor() = default;

  /// Never waits. Throws Refusal if the stream is to end in any other way.
  virtual Next next() = 0;
};

/// How often a subscription's listener must be woken for its heartbeats.
inline constexpr std::chrono::milliseconds kPulse{50};

// Reads from disk run on `reading`. Both throw InvalidInput or Refusal.

std::unique_ptr<Cursor<EncodedResponse>> make_update_cursor(
    const HostedTracker& tracker, const v1::SubscribeRequest& request, Strand reading,
    const std::weak_ptr<Listener>& listener);

std::unique_ptr<Cursor<v1::ExportTrackerResponse>> make_export_cursor(
    std::shared_ptr<HostedTracker> tracker, const Strand& reading,
    const std::weak_ptr<Listener>& listener);

}  // namespace covey::server
