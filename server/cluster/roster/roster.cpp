#include "covey/server/cluster/roster/roster.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/storage/store.h"
#include "covey/server/trackers/refusal.h"

namespace covey::server {
namespace {

constexpr std::uint32_t kRosterFormat = 1;
constexpr std::string_view kTopic = "whole";
constexpr int kVersionsKept = 64;

}  // namespace

std::shared_ptr<const Roster::Version> Roster::current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

bool Roster::is_fresh() const {
  return refreshed_.load() > Clock::now() - std::chrono::seconds(3);
}

// The first message cannot be conditional, so it is an empty one, which says nothing.
void Roster::refresh() {
  if (current()->number == 0) {
    stream_.create(replicas_, kVersionsKept);
    if (stream_.state().last == 0) {
      std::ignore = stream_.append(kTopic, "", 0);
    }
  }
  const Clock::time_point asked = Clock::now();
  const std::uint64_t known = current()->number;
  const Stream::State state = stream_.state();
  if (state.last == 0 || state.last < known) {
    throw Unreachable("the brokers have an older roster of trackers than they had before");
  }
  if (state.last > known) {
    adopt(state.last, read(state));
  }
  refreshed_ = asked;
}

storage::v1::Roster Roster::read(const Stream::State& state) const {
  storage::v1::Roster roster;
  for (std::uint64_t sequence = state.last;
       sequence >= std::max<std::uint64_t>(state.first, 1) && roster.format_version() == 0;
       --sequence) {
    if (!roster.ParseFromString(stream_.read(sequence).front().bytes)) {
      throw Damage(fmt::format("message {} of the stream covey-roster is damaged", sequence));
    }
  }
  if (roster.format_version() > kRosterFormat) {
    throw NewerFormat(fmt::format(
        "the cluster's roster is in format version {}, but this covey reads up to version {}",
        roster.format_version(), kRosterFormat));
  }
  return roster;
}

void Roster::adopt(std::uint64_t number, storage::v1::Roster all) {
  auto version = std::make_shared<Version>(Version{number, std::move(all)});
  for (const Listing& listing : version->all.listings()) {
    if (listing.state() == storage::v1::LISTING_STATE_LIVE) {
      version->live[listing.name()] = listing;
    }
  }
  const std::lock_guard lock(mutex_);
  if (number > current_->number) {
    current_ = std::move(version);
  }
}

std::uint64_t Roster::change(const std::function<void(storage::v1::Roster&)>& edit) {
  constexpr int kAttempts = 100;
  const std::lock_guard lock(changing_);
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    refresh();
    const std::shared_ptr<const Version> before = current();
    storage::v1::Roster after = before->all;
    edit(after);
    after.set_format_version(kRosterFormat);
    std::string bytes = after.SerializeAsString();
    if (after.listings_size() > before->all.listings_size() &&
        bytes.size() > stream_.piece_bytes() / 8 * 15) {
      throw Refusal(Refusal::Kind::kAtLimit,
                    "the brokers' max_payload leaves no room for the name of another tracker");
    }
    if (stream_.append(kTopic, std::move(bytes), before->number)) {
      adopt(before->number + 1, std::move(after));
      return before->number + 1;
    }
  }
  throw Unreachable("other nodes keep changing the roster of trackers");
}

std::uint64_t Roster::advance(const std::string& stream_id, storage::v1::ListingState from,
                              storage::v1::ListingState to) {
  struct Absent : std::exception {};
  try {
    return change([&](storage::v1::Roster& roster) {
      auto& listings = *roster.mutable_listings();
      const auto listing = std::ranges::find_if(listings, [&](const auto& each) {
        return each.stream_id() == stream_id && each.state() == from;
      });
      if (listing == listings.end()) {
        throw Absent();
      }
      listing->set_state(to);
      listing->clear_creator();
      if (to == storage::v1::LISTING_STATE_UNSPECIFIED) {
        listings.erase(listing);
      }
    });
  } catch (const Absent&) {
    return 0;
  }
}

}  // namespace covey::server
