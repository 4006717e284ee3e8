#include "covey/io/asterix/items.h"

#include <array>
#include <cmath>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "covey/io/tables/units.h"

namespace covey::io::asterix {

void leave_out_if(bool holds, std::string_view reason, Record& record) {
  if (holds && record.report.left_out.empty()) {
    record.report.left_out = reason;
  }
}

double degrees_at(std::string_view bytes, std::size_t at) {
  return field_at(bytes, at, 2) * 360.0 / 0x1p16;
}

void read_source(std::string_view bytes, Record& record) {
  record.source = field_at(bytes, 0, 2);
}

void read_time_of_day(std::string_view bytes, Record& record) {
  record.ticks = field_at(bytes, 0, 3);
}

void read_message_type(std::string_view bytes, Record& record) {
  record.report.message_type = field_at(bytes, 0, 1);
}

void read_sector(std::string_view bytes, Record& record) {
  record.report.sector_degrees = field_at(bytes, 0, 1) * 360.0 / 256;
}

void read_rotation_period(std::string_view bytes, Record& record) {
  record.report.rotation_period = field_at(bytes, 0, 2) / double{kTicksPerSecond};
}

// Neither all zeros nor all ones is ever given to an aircraft.
void read_address(std::string_view bytes, Record& record) {
  const std::uint32_t address = field_at(bytes, 0, 3);
  Report& report = record.report;
  report.tag = report.address = fmt::format(FMT_COMPILE("{:06X}"), address);
  report.identity =
      address == 0 || address == 0xFFFFFF || record.shares_address ? "" : report.address;
}

// Each character is the low six bits of its ASCII code.
void read_callsign(std::string_view bytes, Record& record) {
  std::string text;
  for (const std::size_t half : {bytes.size() - 6, bytes.size() - 3}) {
    for (const unsigned shift : {18U, 12U, 6U, 0U}) {
      const std::uint32_t code = field_at(bytes, half, 3) >> shift & 0x3FU;
      const bool is_letter = code >= 1 && code <= 26;
      const bool is_digit = code >= '0' && code <= '9';
      text += is_letter || is_digit ? static_cast<char>(code + (is_letter ? 64 : 0)) : ' ';
    }
  }
  record.report.callsign = text.erase(text.find_last_not_of(' ') + 1);
}

void read_track_number(std::string_view bytes, Record& record) {
  record.report.track_number = fmt::to_string(field_at(bytes, 0, 2) & 0xFFFU);
}

void read_mode_3a(std::string_view bytes, Record& record) {
  Report& report = record.report;
  report.mode_3a = fmt::format(FMT_COMPILE("{:04o}"), field_at(bytes, 0, 2) & 0xFFFU);
  if (!flag_at(bytes, 0, 0xC0)) {
    report.squawk = is_discrete_squawk(report.mode_3a) ? report.mode_3a : "";
    report.tag = report.address.empty() ? report.mode_3a : report.address;
  }
}

namespace {

/// Mode C itself ends at these.
void take_barometric(double flight_level, Report& report) {
  if (flight_level >= -15 && flight_level <= 1500) {
    report.altitude = flight_level * kFlightLevel;
  }
}

}  // namespace

void read_mode_c(std::string_view bytes, Record& record) {
  record.report.flight_level = signed_of(field_at(bytes, 0, 2), 14) / 4.0;
  if (!flag_at(bytes, 0, 0xC0)) {
    take_barometric(record.report.flight_level, record.report);
  }
}

void read_flight_level(std::string_view bytes, Record& record) {
  record.report.flight_level = signed_at(bytes, 0, 2) / 4.0;
  take_barometric(record.report.flight_level, record.report);
}

void read_geometric_altitude(std::string_view bytes, Record& record) {
  const double feet = signed_at(bytes, 0, 2) * 6.25;
  if (std::isnan(record.report.altitude) && feet >= -1500 && feet <= 150'000) {
    record.report.altitude = feet * kFoot;
  }
}

// In category 021 the first bit says that the speed is past what the aircraft can report. Elsewhere
// it would be 7,200 knots.
void read_polar_velocity(std::string_view bytes, Record& record) {
  if (!flag_at(bytes, 0, 0x80)) {
    record.report.speed = field_at(bytes, 0, 2) * kNauticalMile / 0x1p14;
    record.report.course_degrees = degrees_at(bytes, 2);
  }
}

void read_cartesian_velocity(std::string_view bytes, Record& record) {
  record.report.vx = signed_at(bytes, 0, 2) / 4.0;
  record.report.vy = signed_at(bytes, 2, 2) / 4.0;
}

void read_cartesian_position(std::string_view bytes, Record& record) {
  record.report.x = signed_at(bytes, 0, 3) / 2.0;
  record.report.y = signed_at(bytes, 3, 3) / 2.0;
}

void read_vehicle_fleet(std::string_view bytes, Record& record) {
  if (field_at(bytes, 0, 1) != 0) {
    record.report.class_name = "vehicle";
  }
}

void read_emitter_category(std::string_view bytes, Record& record) {
  constexpr auto kClasses = std::to_array<std::string_view>(
      {"",         "aircraft", "aircraft",  "aircraft",   "aircraft", "aircraft", "aircraft",
       "",         "",         "",          "helicopter", "glider",   "balloon",  "drone",
       "aircraft", "glider",   "parachute", "",           "",         "",         "vehicle",
       "vehicle",  "obstacle", "obstacle",  "obstacle"});
  if (const std::size_t code = field_at(bytes, 0, 1); code < kClasses.size()) {
    record.report.class_name = kClasses[code];
  }
}

}  // namespace covey::io::asterix
