#include <limits>

#include "covey/core/base/utf8.h"
#include "covey/core/format/parts.h"
#include "covey/core/limits.h"
#include "covey/core/models/attribute_names.h"

namespace covey {
namespace {

void archive_name(Archive& archive, std::string& name) {
  archive.text(name);
  archive.require(!name.empty() && name.size() <= limits::kIdentityBytes && is_utf8(name), "name");
}

void archive_track_attributes(Archive& archive, TrackAttributes& track, const AttributeState& all) {
  archive.list(track.identities, 2 * sizeof(double), [&](NameCandidate& candidate) {
    archive.value(candidate.kind);
    archive.require(candidate.kind < all.identity_kinds.size(), "kind of identity");
    archive_name(archive, candidate.name);
    archive.value(candidate.probability, stored::kShare, "probability of a name");
  });
  archive.require(std::ranges::is_sorted(track.identities, {}, &NameCandidate::kind),
                  "kind of identity");
  std::vector<double>& classes = track.class_probabilities;
  archive.values(archive.sized(classes, archive.size(classes.size(), sizeof(double))), {1e-12, 1},
                 "probability of a class");
  archive.require(classes.empty() || classes.size() == all.classes.size(), "number of classes");
  archive.list(track.flights, 7 * sizeof(double), [&](VerticalState& flight) {
    archive.value(flight.time.nanoseconds);
    archive.values(std::span(flight.mean.data(), 2), {-1e30, 1e30}, "altitude");
    archive.values(std::span(flight.covariance.data(), 4), {-1e60, 1e60}, "altitude");
  });
  archive.list(track.feeds, 2 * sizeof(double), [&](Feed& feed) {
    archive.value(feed.time.nanoseconds);
    archive_name(archive, feed.sensor);
  });
  archive.value(track.existence, stored::kProbability, "existence");
}

}  // namespace

void archive_attribute_state(Archive& archive, AttributeState& state) {
  for (std::vector<std::string>* names : {&state.identity_kinds, &state.classes}) {
    archive.list(*names, sizeof(std::uint64_t),
                 [&](std::string& name) { archive_name(archive, name); });
  }
  archive.require(!state.identity_kinds.empty() && state.identity_kinds.front() == kIdentity &&
                      state.identity_kinds.size() <= limits::kIdentityKinds &&
                      std::ranges::all_of(state.identity_kinds, is_identity),
                  "kind of identity");
  archive_time(archive, state.smoothed_until);
  TrackLabel before{};
  archive.list(state.tracks.entries(), 4 * sizeof(double), [&](auto& entry) {
    archive_next_label(archive, entry.label, before, std::numeric_limits<std::uint64_t>::max());
    archive_track_attributes(archive, entry.value, state);
  });
}

void archive_named_ids(Archive& archive, NamedIdState& ids, std::uint64_t issued) {
  const auto archive_id = [&](TrackId& id) {
    archive.value(id);
    archive.require(id > TrackId{0} && id <= TrackId{issued}, "id");
  };
  TrackLabel before{};
  archive.list(ids.names.entries(), 2 * sizeof(TrackLabel), [&](auto& entry) {
    archive_next_label(archive, entry.label, before, std::numeric_limits<std::uint64_t>::max());
    archive_name(archive, entry.value);
  });
  for (std::vector<NamedIdState::Notice>& notices : ids.notices) {
    archive.list(notices, sizeof(TrackId), [&](NamedIdState::Notice& notice) {
      archive_id(notice.id);
      archive.flag(notice.withdraws);
      archive.flag(notice.ends);
    });
  }
  archive.by_name(ids.by_name, [&](NamedIdState::Waiting& waiting) {
    archive_id(waiting.id);
    archive.value(waiting.since.nanoseconds);
    std::ranges::for_each(waiting.is_open, [&](bool& is_open) { archive.flag(is_open); });
  });
  std::ranges::for_each(ids.reviewed,
                        [&](std::optional<Time>& time) { archive_time(archive, time); });
}

}  // namespace covey
