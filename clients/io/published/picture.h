#pragma once

#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/update.h"
#include "covey/io/estimates/estimates.h"

namespace covey {
class Geodesy;
}

namespace covey::io {

/// A track as a display shows it. A number that is not known is NaN, and a text is empty.
struct ShownTrack {
  static constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

  /// The first of its callsign, tag and identity that it has.
  [[nodiscard]] const std::string& label() const;
  [[nodiscard]] double speed() const { return ground_velocity.norm(); }
  /// Clockwise from north, from 0 up to 360.
  [[nodiscard]] double course_degrees() const;

  TrackId id{};
  Time time;
  /// In the tracker's frame.
  Vector3 position = Vector3::Zero();
  Vector3 velocity = Vector3::Zero();
  bool has_height = false;
  Vector2 position_std{kUnknown, kUnknown};
  /// Where there is an origin. Its height is known only in three dimensions.
  std::optional<Location> location;
  /// East and north where the track is, which differ from x and y far from the origin.
  Vector2 ground_velocity = Vector2::Zero();
  double altitude = kUnknown;
  double altitude_rate = kUnknown;
  /// The last one of a detection.
  std::string tag;
  std::string identity;
  std::string squawk;
  std::string callsign;
  std::string class_name;
  double existence = 0;
  /// All that it has, as members of a JSON object.
  std::string json_attributes;
};

/// The tracks that are reported at one time, and those that no longer are.
struct Snapshot {
  std::vector<ShownTrack> tracks;
  std::vector<ShownTrack> ended;
};

/// Follows a tracker's sets, complete or not, and knows the tracks that it reports.
class Picture {
 public:
  explicit Picture(const Contents& contents);

  void follow(const TargetSet& set);

  /// Every track, brought to the time of the last set at constant velocity. Each end is in one
  /// snapshot, if the track was in an earlier one.
  Snapshot take_all();
  /// As that, but with only the tracks of `set`, which must be the last.
  Snapshot take(const TargetSet& set);
  /// Ends every track that has been shown. They stay known, and a later snapshot shows them anew.
  Snapshot take_none();

  /// Of a position in the tracker's frame, if there is an origin.
  [[nodiscard]] std::optional<Location> location_of(const Vector3& position) const;

 private:
  struct Entry {
    ShownTrack track;
    bool was_shown = false;
    std::uint64_t last_set = 0;
  };
  using Entries = std::map<TrackId, Entry>;

  Entries::iterator end(Entries::iterator entry);
  [[nodiscard]] ShownTrack brought_to_present(ShownTrack track) const;
  [[nodiscard]] std::vector<ShownTrack> take_ended();

  std::shared_ptr<const Geodesy> geodesy_;
  bool has_height_ = false;
  Time time_;
  std::uint64_t sets_ = 0;
  Entries reported_;
  std::map<TrackId, ShownTrack> ended_;
};

}  // namespace covey::io
