// MITRE's Cursor on Target, by its Base-Event Schema 2.0, with the details that TAK reads.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <sstream>
#include <utility>

#include <fmt/chrono.h>
#include <fmt/format.h>
#include <pugixml.hpp>

#include "covey/io/bytes/printable.h"
#include "covey/io/published/encoder.h"

namespace covey::io {
namespace {

/// What TAK takes for a height or an error that is not known.
constexpr double kNotKnown = 9'999'999;

/// The types of unknown affiliation, for the classes that covey's own readers give.
constexpr auto kTypes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"aircraft", "a-u-A-C-F"},
    {"helicopter", "a-u-A-C-H"},
    {"drone", "a-u-A-C-F-q"},
    {"glider", "a-u-A-C-F"},
    {"balloon", "a-u-A-C-L"},
    {"vehicle", "a-u-G-E-V"},
    {"cargo", "a-u-S-X-M-C"},
    {"tanker", "a-u-S-X-M-O"},
    {"passenger", "a-u-S-X-M-P"},
    {"tug", "a-u-S-X-M-T-U"},
    {"fishing", "a-u-S-X-F"},
    {"pleasure", "a-u-S-X-R"},
    {"sailing", "a-u-S-X-R"},
});

std::string type_of(const ShownTrack& track) {
  const auto* known =
      std::ranges::find(kTypes, track.class_name, [](auto entry) { return entry.first; });
  if (known != kTypes.end()) {
    return std::string(known->second);
  }
  const bool has_mmsi = track.identity.size() == 9 &&
                        track.identity.find_first_not_of("0123456789") == std::string::npos;
  if (has_mmsi) {
    return "a-u-S";
  }
  return std::isnan(track.altitude) && std::isnan(track.location.value().height) ? "a-u-G"
                                                                                 : "a-u-A";
}

std::string iso_time(Time time) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  return fmt::format("{:%Y-%m-%dT%H:%M:%S}.{:03}Z", fmt::gmtime(time.nanoseconds / kSecond),
                     time.nanoseconds % kSecond / 1'000'000);
}

void set(pugi::xml_node node, const char* name, const std::string& text) {
  node.append_attribute(name) = printable(text).c_str();
}

/// The schema's numbers have no exponent.
void set(pugi::xml_node node, const char* name, double value, int decimals) {
  set(node, name, fmt::format("{:.{}f}", std::isnan(value) ? kNotKnown : value, decimals));
}

class CursorOnTarget final : public Encoder {
 public:
  explicit CursorOnTarget(EncoderOptions options) : options_(std::move(options)) {}

  Messages encode(const Snapshot& snapshot, const OwnShip& /*own_ship*/, Time now) override {
    Messages messages;
    for (const ShownTrack& track : snapshot.ended) {
      messages.ends.push_back(event_of(track, now, true));
    }
    for (const ShownTrack& track : snapshot.tracks) {
      messages.tracks.push_back(event_of(track, now, false));
    }
    return messages;
  }

 private:
  [[nodiscard]] Message event_of(const ShownTrack& track, Time now, bool is_end) const {
    const auto id = static_cast<std::uint64_t>(track.id);
    const std::string uid = fmt::format("covey.{}.{}", options_.tracker, id);
    // TAK drops what is stale when it comes, so a recording is shown as if it were the present.
    const double age = seconds_between(track.time, now);
    const Time start = age >= 0 && age < options_.valid_seconds ? track.time : now;

    pugi::xml_document document;
    pugi::xml_node event = document.append_child("event");
    set(event, "version", "2.0");
    set(event, "uid", is_end ? uid + ".end" : uid);
    set(event, "type", is_end ? "t-x-d-d" : type_of(track));
    set(event, "how", "m-f");  // By a machine, and fused.
    set(event, "time", iso_time(now));
    set(event, "start", iso_time(start));
    set(event, "stale", iso_time(shifted(now, options_.valid_seconds)));
    add_point(event, track);
    pugi::xml_node detail = event.append_child("detail");
    if (is_end) {
      const pugi::xml_node link = detail.append_child("link");
      set(link, "uid", uid);
      set(link, "relation", "none");
      set(link, "type", type_of(track));
      detail.append_child("__forcedelete");
    } else {
      set(detail.append_child("contact"), "callsign",
          track.label().empty() ? fmt::format("{} {}", options_.tracker, id) : track.label());
      const pugi::xml_node motion = detail.append_child("track");
      set(motion, "course", std::fmod(std::round(10 * track.course_degrees()), 3600) / 10, 1);
      set(motion, "speed", track.speed(), 2);
    }
    std::ostringstream text;
    document.save(text, "", pugi::format_raw);
    return {text.str() + "\n", id};
  }

  // An altitude is above sea level, which lies within 100 m of the ellipsoid.
  static void add_point(pugi::xml_node event, const ShownTrack& track) {
    const Location& at = track.location.value();
    const pugi::xml_node point = event.append_child("point");
    set(point, "lat", at.latitude, 7);
    set(point, "lon", at.longitude, 7);
    set(point, "hae", std::isnan(at.height) ? track.altitude : at.height, 1);
    set(point, "ce", track.position_std.norm() / std::numbers::sqrt2, 1);
    set(point, "le", kNotKnown, 1);
  }

  EncoderOptions options_;
};

}  // namespace

std::unique_ptr<Encoder> encode_cursor_on_target(const EncoderOptions& options) {
  return std::make_unique<CursorOnTarget>(options);
}

}  // namespace covey::io
