#include "covey/server/cluster/roster/tracker_streams.h"

#include <future>

namespace covey::server {

TrackerStreams::TrackerStreams(const Links& links, const Listing& listing)
    : log_(links.log, listing.stream_id() + "-log"),
      results_(links.results, listing.stream_id() + "-results"),
      instance_id_(listing.instance_id()),
      replicas_(links.replicas) {}

TrackerStreams::Stores TrackerStreams::stores() const {
  return {std::make_unique<NatsStore>(log_, instance_id_, Series::kLog),
          std::make_unique<NatsStore>(results_, instance_id_, Series::kUpdates)};
}

// Each has an election to wait for, so they are made side by side.
TrackerStreams::Stores TrackerStreams::create() const {
  std::future<void> results = std::async(std::launch::async, [&] { results_.create(replicas_); });
  log_.create(replicas_);
  results.get();
  Stores made = stores();
  made.log->begin();
  made.results->begin();
  return made;
}

TrackerStreams::Stores TrackerStreams::claim() const {
  Stores claimed = stores();
  std::ignore = results_.state();  // Ousting the owner is in vain while this has no leader.
  claimed.term = claimed.log->claim();
  claimed.results->claim(claimed.term);
  return claimed;
}

void TrackerStreams::widen() const {
  log_.widen(replicas_);
  results_.widen(replicas_);
}

void TrackerStreams::remove() const {
  log_.remove();
  results_.remove();
}

}  // namespace covey::server
