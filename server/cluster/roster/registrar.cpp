#include "covey/server/cluster/roster/registrar.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "covey/proto/wire.h"
#include "covey/server/trackers/tracker_directory.h"

namespace covey::server {
namespace {

constexpr auto kCreating = storage::v1::LISTING_STATE_CREATING;
constexpr auto kLive = storage::v1::LISTING_STATE_LIVE;
constexpr auto kDeleted = storage::v1::LISTING_STATE_DELETED;

}  // namespace

Registrar::Registrar(Links links, std::string node_id, std::size_t most_trackers)
    : links_(std::move(links)),
      node_id_(std::move(node_id)),
      most_trackers_(std::min(most_trackers, kMostClusterTrackers)) {}

std::uint64_t Registrar::enrol(const std::string& name, const std::string& instance_id,
                               const std::function<void(Store&, Store&)>& fill) {
  Listing listing;
  listing.set_name(name);
  listing.set_instance_id(instance_id);
  listing.set_stream_id(unique_id().substr(0, 16));
  listing.set_state(kCreating);
  listing.set_creator(node_id_);

  // However this ends, a listing that is left half made is then swept away.
  const std::shared_ptr<void> enrolling(nullptr, [&](void* /*nothing*/) {
    const std::lock_guard lock(mutex_);
    enrolling_.erase(listing.stream_id());
  });
  {
    const std::lock_guard lock(mutex_);
    enrolling_.insert(listing.stream_id());
  }
  reserve(listing);
  const TrackerStreams streams(links_, listing);
  const TrackerStreams::Stores stores = streams.create();
  fill(*stores.log, *stores.results);
  const std::uint64_t version = roster_.advance(listing.stream_id(), kCreating, kLive);
  if (version == 0) {
    streams.remove();
    throw Unreachable("the other nodes took this one for dead while it made the tracker");
  }
  return version;
}

void Registrar::reserve(const Listing& listing) {
  roster_.change([&](storage::v1::Roster& roster) {
    std::size_t count = 0;
    for (const Listing& other : roster.listings()) {
      if (other.state() == kDeleted) {
        continue;
      }
      ++count;
      if (other.name() == listing.name() && other.state() == kLive) {
        throw name_is_taken(other.name());
      }
      if (other.name() == listing.name() || other.instance_id() == listing.instance_id()) {
        throw Refusal(Refusal::Kind::kUnavailable,
                      fmt::format("tracker '{}' is being created", other.name()));
      }
    }
    if (count >= most_trackers_) {
      throw too_many_trackers(most_trackers_);
    }
    *roster.add_listings() = listing;
  });
}

std::uint64_t Registrar::strike(const Listing& listing) {
  std::uint64_t version = 0;
  try {
    version = roster_.advance(listing.stream_id(), kLive, kDeleted);
  } catch (const BrokersFull&) {
    TrackerStreams(links_, listing).remove();  // Nothing else can make room for the roster.
    version = roster_.advance(listing.stream_id(), kLive, kDeleted);
  }
  if (version == 0) {
    throw no_such_tracker(listing.name());
  }
  return version;
}

bool Registrar::is_enrolling(const std::string& stream_id) const {
  const std::lock_guard lock(mutex_);
  return enrolling_.contains(stream_id);
}

void Registrar::sweep(const std::function<bool(const std::string&)>& is_alive, bool for_all) {
  const std::shared_ptr<const Roster::Version> version = roster_.current();
  for (const Listing& listing : version->all.listings()) {
    const std::string& id = listing.stream_id();
    const bool is_abandoned =
        listing.state() == kCreating &&
        !(listing.creator() == node_id_ ? is_enrolling(id) : is_alive(listing.creator()));
    if (is_abandoned) {
      roster_.advance(id, kCreating, kDeleted);
    } else if (listing.state() == kDeleted && for_all) {
      TrackerStreams(links_, listing).remove();
      roster_.advance(id, kDeleted, storage::v1::LISTING_STATE_UNSPECIFIED);
    }
  }
}

}  // namespace covey::server
