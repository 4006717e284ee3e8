#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "covey/server/trackers/tracker_handle.h"

namespace covey::server {

/// The trackers by name, of a single server or of a whole cluster. Any thread may use it. Its
/// members throw InvalidInput for a malformed request and Refusal for one that cannot be served, or
/// else call their Reply or Completion. Only drain() waits.
///
/// An empty `instance_id` matches any instance.
class TrackerDirectory {
 public:
  using Visible = std::function<bool(const std::string& name)>;

  /// Without drain() first, it leaves the storage as a crash would.
  virtual ~TrackerDirectory() = default;

  virtual void create(const v1::CreateTrackerRequest& request, Reply<v1::Tracker> reply) = 0;
  virtual void remove(const std::string& name, const std::string& instance_id, Completion done) = 0;

  virtual std::shared_ptr<TrackerHandle> find(const std::string& name,
                                              const std::string& instance_id) = 0;
  virtual void list(const v1::ListTrackersRequest& request, const Visible& visible,
                    Reply<v1::ListTrackersResponse> reply) = 0;

  /// Those that run in this process, with their statistics.
  [[nodiscard]] virtual std::vector<v1::Tracker> list_hosted(const Visible& visible) const = 0;

  // For a single server, both are empty.
  [[nodiscard]] virtual v1::Cluster cluster() const { return {}; }
  /// The name of each tracker's node, or nothing while it moves.
  [[nodiscard]] virtual std::map<std::string, std::string> owners() const { return {}; }

  /// Refuses new trackers and scans, and returns once every accepted scan's update is published and
  /// every tracker has a checkpoint at its log's end. Past HostOptions::grace, the scans that are
  /// left stay in the log for the next start.
  virtual void drain() = 0;
};

// What all directories answer alike.

Refusal no_such_tracker(const std::string& name);
Refusal name_is_taken(const std::string& name);
Refusal too_many_trackers(std::size_t limit);
/// Throws Refusal unless `wanted` is empty or `actual`.
void require_instance(const std::string& name, const std::string& actual,
                      const std::string& wanted);

/// A page of `by_name`, on which `describe` turns each value into a v1::Tracker. The token is the
/// last name listed, so a page stays right while trackers come and go.
template <class Value>
v1::ListTrackersResponse page_of(const std::map<std::string, Value>& by_name,
                                 const v1::ListTrackersRequest& request,
                                 const TrackerDirectory::Visible& visible, const auto& describe) {
  const int size =
      request.page_size() == 0 ? 100 : static_cast<int>(std::min(request.page_size(), 1000U));
  v1::ListTrackersResponse page;
  for (auto next = by_name.upper_bound(request.page_token()); next != by_name.end(); ++next) {
    if (!visible(next->first)) {
      continue;
    }
    if (page.trackers_size() == size) {
      page.set_next_page_token(page.trackers().rbegin()->name());
      break;
    }
    *page.add_trackers() = describe(next->second);
  }
  return page;
}

}  // namespace covey::server
