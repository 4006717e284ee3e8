#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include "covey/core/base/time.h"
#include "covey/io/tables/table.h"

namespace covey::io {

/// One record of a sensor's own format, in the terms that all formats share. Lengths are in metres.
/// A number that the record lacks is NaN, and a text is empty. A report without a position is an
/// empty scan: it tells that the sensor has looked.
struct Report {
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();

  enum class Source : std::uint8_t {
    kRotatingRadar,
    kTarget,   ///< It reports itself, or is located by its transponder.
    kTracker,  ///< Another tracker, whose errors persist from one report to the next.
    kUnknown,
  };

  Time time;
  RowPlace place;
  std::string sensor;
  Source source = Source::kUnknown;
  /// If it is not to be tracked: what such reports are, as in "simulated targets". A literal.
  std::string_view left_out;

  double range = kNone;
  double bearing_degrees = kNone;
  double range_rate = kNone;
  double x = kNone;
  double y = kNone;
  double latitude = kNone;
  double longitude = kNone;
  double altitude = kNone;
  /// A decoder gives either pair, and the other follows.
  double vx = kNone;
  double vy = kNone;
  double speed = kNone;
  double course_degrees = kNone;
  /// Of a radar on a ship.
  double sensor_latitude = kNone;
  double sensor_longitude = kNone;

  std::string tag;
  /// An aircraft's address or a ship's MMSI.
  std::string identity;
  /// The Mode 3/A code, if it is valid and belongs to one aircraft.
  std::string squawk;
  std::string callsign;
  std::string name;
  std::string class_name;
  std::string track_number;

  // As the record has them, valid or not:
  std::string address;
  std::string mode_3a;
  double flight_level = kNone;
  double category = kNone;
  double message_type = kNone;

  // Of a radar's service message:
  double sector_degrees = kNone;
  double rotation_period = kNone;
  double radar_latitude = kNone;
  double radar_longitude = kNone;
  double radar_height = kNone;
};

/// A code that ends in 00, such as 7000, is shared by many aircraft at once.
inline bool is_discrete_squawk(std::string_view code) {
  return code.size() == 4 && !code.ends_with("00");
}

}  // namespace covey::io
