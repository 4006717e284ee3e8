// The sentences TTM, Tracked Target Message, and TLL, Target Latitude and Longitude, of IEC
// 61162-1.

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/models/geodesy.h"
#include "covey/io/nmea/sentence.h"
#include "covey/io/published/encoder.h"
#include "covey/io/published/track_numbers.h"
#include "covey/io/tables/units.h"

namespace covey::io {
namespace {

/// As hhmmss.ss.
std::string time_field(Time time) {
  const std::int64_t hundredths = time_of_day(time) / std::chrono::milliseconds(10);
  return fmt::format("{:02}{:02}{:02}.{:02}", hundredths / 360'000, hundredths / 6000 % 60,
                     hundredths / 100 % 60, hundredths % 100);
}

/// Degrees and minutes, and the letter of the hemisphere. Rounding never makes 60 minutes.
std::string angle_fields(double degrees, int digits, std::string_view hemispheres) {
  constexpr std::int64_t kPerMinute = 10'000;
  const std::int64_t units = std::llround(std::abs(degrees) * 60 * kPerMinute);
  return fmt::format("{:0{}}{:02}.{:04},{}", units / (60 * kPerMinute), digits,
                     units / kPerMinute % 60, units % kPerMinute, hemispheres[degrees < 0 ? 1 : 0]);
}

/// To so many decimals, from 0 up to 360.
std::string direction_field(double degrees, int decimals) {
  const double scale = std::pow(10, decimals);
  return fmt::format("{:.{}f}", std::fmod(std::round((degrees + 360) * scale), 360 * scale) / scale,
                     decimals);
}

/// The name gets the room that a sentence's 82 characters leave.
std::string sentence_around(const std::string& before, std::string_view name,
                            const std::string& after) {
  constexpr std::size_t kLongestBody = 76;
  const std::size_t room = kLongestBody - std::min(before.size() + after.size(), kLongestBody);
  return nmea::write_sentence(before + nmea::escaped(name, room) + after);
}

class NmeaEncoder final : public Encoder {
 public:
  NmeaEncoder(const EncoderOptions& options, bool ttm, bool tll)
      : ttm_(ttm), tll_(tll), numbers_(options.highest_number.value_or(99)) {}

  Messages encode(const Snapshot& snapshot, const OwnShip& own_ship, Time /*now*/) override {
    // Around the own ship, ranges and bearings are true ones.
    std::optional<Geodesy> around;
    if (own_ship.location) {
      around.emplace(*own_ship.location, 2);
    }
    const auto sentences_of = [&](const ShownTrack& track, std::uint32_t number, char status) {
      const Vector2 offset =
          around ? Vector2(around->place_of(track.location.value()).position.head<2>())
                 : Vector2(track.position.head<2>() - own_ship.position);
      return Message{(ttm_ ? ttm_of(track, number, status, offset) : "") +
                         (tll_ ? tll_of(track, number, status) : ""),
                     static_cast<std::uint64_t>(track.id)};
    };
    Messages messages;
    for (const ShownTrack& track : snapshot.ended) {
      if (const auto number = numbers_.take_back(track.id, track.time)) {
        messages.ends.push_back(sentences_of(track, *number, 'L'));
      }
    }
    for (const ShownTrack& track : snapshot.tracks) {
      if (const auto loan = numbers_.lend(track.id, track.time)) {
        messages.tracks.push_back(sentences_of(track, loan->number, 'T'));
      }
    }
    return messages;
  }

 private:
  // The closest approach is left to the plotter, which knows its ship's own motion.
  static std::string ttm_of(const ShownTrack& track, std::uint32_t number, char status,
                            const Vector2& offset) {
    return sentence_around(
        fmt::format("RATTM,{:02},{:.3f},{},T,{:.1f},{},T,,,N,", number,
                    offset.norm() / kNauticalMile,
                    direction_field(bearing_of(offset.x(), offset.y()) / radians(1), 2),
                    track.speed() / kKnot, direction_field(track.course_degrees(), 1)),
        track.label(), fmt::format(",{},,{},A", status, time_field(track.time)));
  }

  static std::string tll_of(const ShownTrack& track, std::uint32_t number, char status) {
    return sentence_around(fmt::format("RATLL,{:02},{},{},", number,
                                       angle_fields(track.location.value().latitude, 2, "NS"),
                                       angle_fields(track.location->longitude, 3, "EW")),
                           track.label(), fmt::format(",{},{},", time_field(track.time), status));
  }

  bool ttm_;
  bool tll_;
  TrackNumbers numbers_;
};

}  // namespace

std::unique_ptr<Encoder> encode_nmea(const EncoderOptions& options, bool ttm, bool tll) {
  return std::make_unique<NmeaEncoder>(options, ttm, tll);
}

}  // namespace covey::io
