#include <cmath>

#include <fmt/format.h>

#include "covey/io/estimates/estimates.h"
#include "covey/io/published/encoder.h"

namespace covey::io {
namespace {

class JsonEncoder final : public Encoder {
 public:
  explicit JsonEncoder(const EncoderOptions& options) : tracker_(json_string(options.tracker)) {}

  Messages encode(const Snapshot& snapshot, const OwnShip& /*own_ship*/, Time /*now*/) override {
    Messages messages;
    for (const ShownTrack& track : snapshot.ended) {
      messages.ends.push_back(line_of(track, R"(,"ended":true)"));
    }
    for (const ShownTrack& track : snapshot.tracks) {
      messages.tracks.push_back(line_of(track, members_of(track)));
    }
    return messages;
  }

 private:
  [[nodiscard]] Message line_of(const ShownTrack& track, std::string_view members) const {
    const auto id = static_cast<std::uint64_t>(track.id);
    return {fmt::format(R"({{"tracker":{},"id":{},"time":{}{}}})"
                        "\n",
                        tracker_, id, format_time(track.time), members),
            id};
  }

  static std::string members_of(const ShownTrack& track) {
    std::string members;
    const auto add = [&](std::string_view name, double value) {
      members += std::isfinite(value) ? fmt::format(R"(,"{}":{})", name, value) : "";
    };
    add("x", track.position.x());
    add("y", track.position.y());
    add("vx", track.velocity.x());
    add("vy", track.velocity.y());
    add("std_x", track.position_std.x());
    add("std_y", track.position_std.y());
    add("speed", track.speed());
    add("course_deg", track.course_degrees());
    add("existence", track.existence);
    if (track.has_height) {
      add("z", track.position.z());
      add("vz", track.velocity.z());
    }
    if (track.location) {
      add("latitude", track.location->latitude);
      add("longitude", track.location->longitude);
      add("height", track.location->height);
    }
    members += track.tag.empty() ? "" : R"(,"tag":)" + json_string(track.tag);
    return members + track.json_attributes;
  }

  std::string tracker_;
};

}  // namespace

std::unique_ptr<Encoder> encode_json(const EncoderOptions& options) {
  return std::make_unique<JsonEncoder>(options);
}

}  // namespace covey::io
