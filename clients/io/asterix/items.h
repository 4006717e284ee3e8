#pragma once

// The readers of data items that several categories share.

#include <string_view>

#include "covey/io/asterix/profile.h"

namespace covey::io::asterix {

inline constexpr std::string_view kExtrapolated = "reports without a detection";
inline constexpr std::string_view kSimulated = "simulated targets";
inline constexpr std::string_view kTestTargets = "test targets";
inline constexpr std::string_view kFieldMonitors = "reports of field monitors";

/// The first reason stands.
void leave_out_if(bool holds, std::string_view reason, Record& record);

/// Of 16 bits.
double degrees_at(std::string_view bytes, std::size_t at);

void read_source(std::string_view bytes, Record& record);
void read_time_of_day(std::string_view bytes, Record& record);
void read_message_type(std::string_view bytes, Record& record);
void read_sector(std::string_view bytes, Record& record);
void read_rotation_period(std::string_view bytes, Record& record);
void read_address(std::string_view bytes, Record& record);
/// The last six bytes are eight characters.
void read_callsign(std::string_view bytes, Record& record);
/// Twelve bits.
void read_track_number(std::string_view bytes, Record& record);
/// These two start with the bits V and G: not validated, and garbled.
void read_mode_3a(std::string_view bytes, Record& record);
void read_mode_c(std::string_view bytes, Record& record);
/// Signed quarters, in 16 bits.
void read_flight_level(std::string_view bytes, Record& record);
/// Signed, in 6.25 ft. A barometric altitude counts before it, since that is what radars have.
void read_geometric_altitude(std::string_view bytes, Record& record);
/// Speed in 2^-14 nautical miles a second, and course.
void read_polar_velocity(std::string_view bytes, Record& record);
/// In quarters of a metre a second.
void read_cartesian_velocity(std::string_view bytes, Record& record);
/// In halves of a metre, and 24 bits each.
void read_cartesian_position(std::string_view bytes, Record& record);
void read_vehicle_fleet(std::string_view bytes, Record& record);
void read_emitter_category(std::string_view bytes, Record& record);

/// Latitude and longitude in one half of the bytes each, and in units of 180 / 2^kBits degrees.
template <unsigned kBits>
void read_location(std::string_view bytes, Record& record) {
  constexpr double kUnit = 180.0 / static_cast<double>(1ULL << kBits);
  const std::size_t half = bytes.size() / 2;
  record.report.latitude = signed_at(bytes, 0, half) * kUnit;
  record.report.longitude = signed_at(bytes, half, half) * kUnit;
}

}  // namespace covey::io::asterix
