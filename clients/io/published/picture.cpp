#include "covey/io/published/picture.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/LU>

#include "covey/core/base/angle.h"
#include "covey/core/models/attribute_names.h"
#include "covey/core/models/geodesy.h"

namespace covey::io {
namespace {

/// Reads the targets of one set.
class SetReader {
 public:
  explicit SetReader(const TargetSet& set) : set_(set) {}

  void read(std::size_t target, ShownTrack& track) const {
    const std::span<const double> state = set_.state(target);
    track.id = set_.ids[target];
    track.time = set_.time;
    track.position = {state[0], state[1], term(state, "z")};
    track.velocity = {state[2], state[3], term(state, "vz")};
    if (!set_.covariances.empty()) {
      track.position_std = {std::sqrt(set_.covariance(target, 0, 0)),
                            std::sqrt(set_.covariance(target, 1, 1))};
    }
    track.existence = set_.existences[target];
    track.altitude = number(kAltitude, target);
    track.altitude_rate = number(kAltitudeRate, target);
    if (!tag_of(set_, target).empty()) {
      track.tag = tag_of(set_, target);
    }
    track.identity = text(kIdentity, target);
    track.squawk = text("identity_squawk", target);
    track.callsign = text("identity_callsign", target);
    track.class_name = text(kClass, target);
    track.json_attributes = json_attributes(set_, target);
  }

 private:
  [[nodiscard]] double term(std::span<const double> state, std::string_view name) const {
    const std::size_t place = std::ranges::find(set_.state_terms, name) - set_.state_terms.begin();
    return place < state.size() ? state[place] : 0;
  }

  [[nodiscard]] double number(std::string_view name, std::size_t target) const {
    const Attribute* found = find_attribute(set_.attributes, name);
    return found != nullptr ? found->numbers.at(target) : ShownTrack::kUnknown;
  }

  [[nodiscard]] std::string_view text(std::string_view name, std::size_t target) const {
    const Attribute* found = find_attribute(set_.attributes, name);
    return found != nullptr ? found->texts.at(target) : std::string_view();
  }

  const TargetSet& set_;
};

}  // namespace

const std::string& ShownTrack::label() const {
  if (!callsign.empty()) {
    return callsign;
  }
  return tag.empty() ? identity : tag;
}

double ShownTrack::course_degrees() const {
  return std::fmod(bearing_of(ground_velocity.x(), ground_velocity.y()) / radians(1) + 360, 360);
}

Picture::Picture(const Contents& contents) : has_height_(contents.z.has_value()) {
  if (contents.origin) {
    geodesy_ = std::make_shared<Geodesy>(*contents.origin, has_height_ ? 3 : 2);
  }
}

void Picture::follow(const TargetSet& set) {
  time_ = set.time;
  ++sets_;
  const SetReader reader(set);
  for (std::size_t target = 0; target < set.size(); ++target) {
    Entry& entry = reported_[set.ids[target]];
    if (auto returned = ended_.extract(set.ids[target])) {  // Nobody has been told of its end.
      entry = {std::move(returned.mapped()), true};
    }
    reader.read(target, entry.track);
    entry.last_set = sets_;
  }
  for (const TrackId id : set.withdrawn) {
    if (const auto entry = reported_.find(id);
        entry != reported_.end() && entry->second.last_set != sets_) {
      end(entry);
    }
  }
  for (auto entry = reported_.begin(); set.complete && entry != reported_.end();) {
    entry = entry->second.last_set == sets_ ? std::next(entry) : end(entry);
  }
}

Snapshot Picture::take_none() {
  for (auto& [id, entry] : reported_) {
    if (std::exchange(entry.was_shown, false)) {
      ended_[id] = entry.track;
    }
  }
  return {.ended = take_ended()};
}

Picture::Entries::iterator Picture::end(Entries::iterator entry) {
  if (entry->second.was_shown) {
    ended_[entry->first] = std::move(entry->second.track);
  }
  return reported_.erase(entry);
}

Snapshot Picture::take_all() {
  Snapshot snapshot{.ended = take_ended()};
  for (auto& [id, entry] : reported_) {
    entry.was_shown = true;
    snapshot.tracks.push_back(brought_to_present(entry.track));
  }
  return snapshot;
}

Snapshot Picture::take(const TargetSet& set) {
  Snapshot snapshot{.ended = take_ended()};
  for (const TrackId id : set.ids) {
    Entry& entry = reported_.at(id);
    entry.was_shown = true;
    snapshot.tracks.push_back(brought_to_present(entry.track));
  }
  return snapshot;
}

std::vector<ShownTrack> Picture::take_ended() {
  std::vector<ShownTrack> ended;
  for (auto& [id, track] : std::exchange(ended_, {})) {
    ended.push_back(brought_to_present(std::move(track)));
  }
  return ended;
}

std::optional<Location> Picture::location_of(const Vector3& position) const {
  return geodesy_ ? std::optional(geodesy_->location_of(position)) : std::nullopt;
}

ShownTrack Picture::brought_to_present(ShownTrack track) const {
  const double dt = std::max(seconds_between(std::exchange(track.time, time_), time_), 0.0);
  track.position += dt * track.velocity;
  track.altitude += dt * track.altitude_rate;
  track.has_height = has_height_;
  track.ground_velocity = track.velocity.head<2>();
  track.location = location_of(track.position);
  if (track.location) {
    const Matrix3 axes = geodesy_->place_of(*track.location).axes;
    track.ground_velocity = (axes.inverse() * track.velocity).head<2>();
    track.location->height = has_height_ ? track.location->height : ShownTrack::kUnknown;
  }
  return track;
}

}  // namespace covey::io
