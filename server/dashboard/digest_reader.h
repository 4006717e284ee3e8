#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "covey/dashboard/v1/dashboard.pb.h"
#include "covey/server/dashboard/awaited.h"
#include "covey/server/dashboard/look_digest.h"
#include "covey/server/dashboard/set_digest.h"
#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// Boils a stretch of updates down to what a display shows. Skipping to the newest would lose most
/// plots and smoothed sets of a rotating radar. One thread at a time may use it.
class DigestReader {
 public:
  /// Calls `wake`, on any thread, when read() is worth calling again.
  DigestReader(std::shared_ptr<TrackerHandle> tracker, dashboard::v1::Stretch stretch,
               const std::function<void()>& wake);

  /// Never waits. Throws as a subscription does.
  std::optional<dashboard::v1::Digest> read();

 private:
  using Updates = Cursor<EncodedResponse>;
  using Response = std::shared_ptr<const v1::SubscribeResponse>;

  void subscribe(const v1::Tracker& tracker);
  void take(const Response& response);
  [[nodiscard]] dashboard::v1::Digest digest(bool ended) const;

  const std::shared_ptr<TrackerHandle> tracker_;
  const dashboard::v1::Stretch stretch_;
  const std::shared_ptr<Listener> listener_;
  Awaited<v1::Tracker> report_;
  std::unique_ptr<Updates> updates_;
  std::uint64_t last_ = 0;

  std::uint64_t sequence_ = 0;
  SetDigest filtered_;
  SetDigest smoothed_;
  LookDigest looks_;
  /// In rows of sets.
  std::size_t work_ = 0;
};

}  // namespace covey::server
