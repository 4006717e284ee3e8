#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "covey/io/published/formats.h"
#include "covey/io/published/messages.h"
#include "covey/io/published/picture.h"

namespace covey::io {

struct EncoderOptions {
  /// Makes ids unique among trackers.
  std::string tracker;
  /// Of ASTERIX: SAC and SIC.
  std::uint16_t source = 1;
  /// Omitted, it is the highest that the format has.
  std::optional<std::uint32_t> highest_number;
  /// Of Cursor on Target: for how long a receiver may show a track that is not sent again.
  double valid_seconds = 30;
};

/// Where a chart plotter takes itself to be.
struct OwnShip {
  Vector2 position = Vector2::Zero();
  std::optional<Location> location;
};

/// Puts tracks in a format that other people's displays read.
class Encoder {
 public:
  virtual ~Encoder() = default;

  /// `now` is the Unix time.
  virtual Messages encode(const Snapshot& snapshot, const OwnShip& own_ship, Time now) = 0;
};

/// ASTERIX category 062.
std::unique_ptr<Encoder> encode_cat062(const EncoderOptions& options);
/// NMEA 0183, with either or both kinds of sentence.
std::unique_ptr<Encoder> encode_nmea(const EncoderOptions& options, bool ttm, bool tll);
std::unique_ptr<Encoder> encode_cursor_on_target(const EncoderOptions& options);
std::unique_ptr<Encoder> encode_json(const EncoderOptions& options);

/// Throws InvalidInput if `format` needs what `pipeline` lacks.
std::unique_ptr<Encoder> make_encoder(std::string_view format, const Pipeline& pipeline,
                                      const EncoderOptions& options);

/// The time since the last midnight.
std::chrono::nanoseconds time_of_day(Time time);

}  // namespace covey::io
