#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "covey/server/nats/stream.h"
#include "covey/server/trackers/statistics.h"
#include "covey/storage/v1/streams.pb.h"

namespace covey::server {

using storage::v1::Listing;

inline constexpr const char* kRosterStream = "roster";

/// The whole roster is one message, so this many of the longest names must fit into one.
inline constexpr std::size_t kMostClusterTrackers = 4096;

/// Which trackers the cluster has. Any thread may use it. It is changed by compare and swap, so
/// that each name has one tracker. The members that wait for the brokers throw as Stream does.
class Roster {
 public:
  struct Version {
    std::uint64_t number = 0;
    storage::v1::Roster all;
    /// By name.
    std::map<std::string, Listing> live;
  };

  Roster(std::shared_ptr<Broker> broker, int replicas)
      : stream_(std::move(broker), kRosterStream), replicas_(replicas) {}

  /// The newest that it has read. It does not wait.
  [[nodiscard]] std::shared_ptr<const Version> current() const;
  /// Whether the brokers have just vouched for that, which takes a quorum. It does not wait.
  [[nodiscard]] bool is_fresh() const;

  /// Creates the roster if there is none. Throws NewerFormat too.
  void refresh();
  void widen() const { stream_.widen(replicas_); }

  /// Calls `edit` on one version after another until its change is stored, and returns the number
  /// of the result.
  std::uint64_t change(const std::function<void(storage::v1::Roster&)>& edit);

  /// Gives the listing with `stream_id` the state `to`, or removes it for an unspecified one.
  /// Returns the result's number, or 0 if there is no such listing in the state `from`.
  std::uint64_t advance(const std::string& stream_id, storage::v1::ListingState from,
                        storage::v1::ListingState to);

 private:
  [[nodiscard]] storage::v1::Roster read(const Stream::State& state) const;
  void adopt(std::uint64_t number, storage::v1::Roster all);

  const Stream stream_;
  const int replicas_;
  std::atomic<Clock::time_point> refreshed_{Clock::time_point::min()};
  /// Keeps one node's changes from racing each other.
  std::mutex changing_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::shared_ptr<const Version> current_ = std::make_shared<Version>();
};

}  // namespace covey::server
