#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>

#include "covey/server/trackers/cursors.h"

namespace covey::server {

/// The server's trackers by name. Any thread may use it. Its members throw InvalidInput for a
/// malformed request and Refusal for one that cannot be served, or else call their Completion.
class TrackerDirectory {
 public:
  /// Restores the trackers of `storage`, which then catch up with their logs in the background.
  /// Throws NewerFormat or StorageError if it cannot.
  TrackerDirectory(HostOptions options, std::unique_ptr<Storage> storage);
  /// Without drain() first, it leaves the storage as a crash would.
  ~TrackerDirectory();

  /// Sets `created` before it completes.
  void create(const v1::CreateTrackerRequest& request, v1::Tracker& created, Completion done);
  void remove(const std::string& name, const std::string& instance_id, Completion done);

  /// An empty `instance_id` matches any instance.
  [[nodiscard]] std::shared_ptr<HostedTracker> find(const std::string& name,
                                                    const std::string& instance_id) const;

  /// Only the trackers whose names are `visible`.
  [[nodiscard]] v1::ListTrackersResponse list(
      const v1::ListTrackersRequest& request,
      const std::function<bool(const std::string&)>& visible) const;

  std::unique_ptr<Cursor<EncodedResponse>> subscribe(const v1::SubscribeRequest& request,
                                                     const std::weak_ptr<Listener>& listener);
  std::unique_ptr<Cursor<v1::ExportTrackerResponse>> export_log(
      const v1::ExportTrackerRequest& request, const std::weak_ptr<Listener>& listener);

  /// Refuses new trackers and scans, and returns once every accepted scan's update is published and
  /// every tracker has a checkpoint at its log's end.
  void drain();

 private:
  using Trackers = std::map<std::string, std::shared_ptr<HostedTracker>>;

  void restore_all();
  std::shared_ptr<HostedTracker> host(Beginnings beginnings);
  void reserve(const std::string& name);
  [[nodiscard]] Trackers all() const;
  void keep_time(const std::stop_token& stop);

  const HostOptions options_;
  // The pools outlive everything that holds one of their strands.
  WorkerPool filters_;
  WorkerPool readers_{2};
  const std::unique_ptr<Storage> storage_;
  Listeners pulse_;

  mutable std::mutex mutex_;  // Guards what follows.
  Trackers trackers_;
  std::set<std::string> being_created_;
  bool draining_ = false;

  std::jthread clock_;
};

}  // namespace covey::server
