#pragma once

#include <mutex>
#include <optional>
#include <string>

#include "covey/server/storage/storage.h"
#include "covey/server/trackers/options.h"
#include "covey/server/trackers/statistics.h"
#include "covey/server/trackers/update_log.h"
#include "covey/storage/v1/storage.pb.h"

namespace covey::server {

/// The version of a tracker's stored messages that this covey writes, and the newest that it reads.
inline constexpr std::uint32_t kTrackerFormat = 1;

Write header_write(const std::string& instance_id, const storage::v1::Header& header);

/// What the parts of one hosted tracker share. Any thread may use it.
class TrackerContext {
 public:
  /// `stored` are the numbers of the updates on disk.
  TrackerContext(std::string instance, const storage::v1::Header& header,
                 const TrackerLimits& tracker_limits, Storage& server_storage, Numbers stored);

  [[nodiscard]] Shelf shelf(Series series) const { return {instance_id, series}; }

  /// What stopped the tracker, if anything has.
  [[nodiscard]] std::optional<std::string> failure() const;
  /// Takes no more scans from now on. If `lasting`, that holds after a restart of this build too.
  void fail(const std::string& why, bool lasting);
  /// Ends the subscriptions with the failure, once they have read what there is.
  void close_as_failed();

  /// Stores that the tracker is deleted. Nothing that it does later can undo that.
  void mark_deleted(WriteQueue::Done done);

  const std::string name;
  const std::string instance_id;
  const std::uint64_t epoch;
  const TrackerLimits limits;
  Storage& storage;

  UpdateLog updates;
  Statistics statistics;
  /// Woken when there may be room for scans again, or their streams should end.
  Listeners gateways;

 private:
  mutable std::mutex mutex_;  // Guards what follows.
  storage::v1::Header header_;
  std::optional<std::string> failure_;
};

}  // namespace covey::server
