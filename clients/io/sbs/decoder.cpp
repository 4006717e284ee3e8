#include "covey/io/sbs/decoder.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/io/tables/column_names.h"
#include "covey/io/tables/units.h"

namespace covey::io::sbs {
namespace {

enum Field : std::uint8_t {
  kType = 1,
  kAddress = 4,
  kDateGenerated = 6,
  kTimeGenerated = 7,
  kCallsign = 10,
  kAltitude = 11,
  kSpeed = 12,
  kCourse = 13,
  kLatitude = 14,
  kLongitude = 15,
  kSquawk = 17,
};

/// A leading ~ marks one that ICAO has not given, and sets a 25th bit here.
std::optional<std::uint32_t> parse_address(std::string_view field) {
  const std::string_view digits = field.substr(field.starts_with('~') ? 1 : 0);
  std::uint32_t address = 0;
  if (digits.size() != 6 ||
      std::from_chars(digits.begin(), digits.end(), address, 16).ptr != digits.end()) {
    return std::nullopt;
  }
  return address + (field.starts_with('~') ? 1U << 24U : 0);
}

}  // namespace

bool is_message(std::string_view line) {
  const Fields fields(line);
  constexpr auto kKinds =
      std::to_array<std::string_view>({"MSG", "MLAT", "SEL", "ID", "AIR", "STA", "CLK"});
  const bool is_undated = fields[kDateGenerated].empty() && parse_address(fields[kAddress]);
  return fields.size() >= 10 && std::ranges::find(kKinds, fields[0]) != kKinds.end() &&
         (fields[kDateGenerated].size() == 10 || is_undated);
}

void Decoder::read_line(std::string_view line, Decoded& decoded) {
  constexpr double kOldestVelocity = 2;
  if (trimmed(line).empty()) {
    return;
  }
  const Fields fields(line);
  if (fields[0] != "MSG" && fields[0] != "MLAT") {
    is_message(line) ? decoded.pass_over("other messages") : decoded.damage("it is no SBS message");
    return;
  }
  const std::optional<std::uint32_t> address = parse_address(fields[kAddress]);
  const std::optional<Time> time = time_of(fields, decoded);
  // A line that is cut short may end within a number.
  if (!address || !time || fields.size() <= kSquawk) {
    decoded.damage("its SBS message is cut short, or has no sound address or time");
    return;
  }

  Aircraft& aircraft = aircraft_[*address];
  if (const std::string_view callsign = trimmed(fields[kCallsign]);
      !callsign.empty() && callsign.size() <= 8) {
    aircraft.callsign = callsign;
  }
  if (const std::string_view code = fields[kSquawk];
      !code.empty() && code.size() <= 4 &&
      code.find_first_not_of("01234567") == std::string::npos) {
    aircraft.mode_3a = fmt::format("{:0>4}", code);
  }
  if (const double knots = fields.number(kSpeed, 0, 5000); !std::isnan(knots)) {
    aircraft.speed = knots * kKnot;
    aircraft.course_degrees = fields.number(kCourse, 0, 360);
    aircraft.velocity_time = *time;
  }
  if (fields[kLatitude].empty() && fields[kLongitude].empty()) {
    return;
  }

  Report report{*time, decoded.place, "adsb", Report::Source::kTarget};
  report.latitude = fields.number(kLatitude, -90, 90);
  report.longitude = fields.number(kLongitude, -180, 180);
  if (std::isnan(report.latitude + report.longitude)) {
    decoded.damage("its position is not on the Earth");
    return;
  }
  const std::string_view altitude = fields[kAltitude];
  const bool is_geometric = altitude.ends_with('H');
  if (const double feet = parse_number(altitude.substr(0, altitude.find('H')));
      feet >= -1500 && feet <= 150'000) {
    report.altitude = feet * kFoot;
    report.flight_level = is_geometric ? Report::kNone : feet / 100;
  }
  if (std::abs(seconds_between(aircraft.velocity_time, *time)) <= kOldestVelocity) {
    report.speed = std::exchange(aircraft.speed, Report::kNone);
    report.course_degrees = std::exchange(aircraft.course_degrees, Report::kNone);
  }
  report.message_type = fields.number(kType, 1, 8);
  report.address = fmt::format("{}{:06X}", *address >> 24U != 0 ? "~" : "", *address & 0xFFFFFFU);
  report.tag = report.address;
  report.identity = *address == 0 ? "" : report.address;
  report.callsign = aircraft.callsign;
  report.mode_3a = aircraft.mode_3a;
  report.squawk = is_discrete_squawk(aircraft.mode_3a) ? aircraft.mode_3a : "";
  decoded.reports.push_back(std::move(report));
}

// Some programs write UTC, some the local time of their machine, and some no time at all. In a live
// feed, the arrival shows the zone.
std::optional<Time> Decoder::time_of(const Fields& fields, const Decoded& decoded) const {
  constexpr double kQuarterHour = 900;
  constexpr double kWidestZone = 14 * 3600 + 60;
  if (fields[kDateGenerated].empty() && fields[kTimeGenerated].empty()) {
    return decoded.arrival;
  }
  const std::optional<Time> time =
      parse_instant(fmt::format("{} {}", fields[kDateGenerated], fields[kTimeGenerated]), zone_);
  if (!time || has_zone_ || !decoded.arrival) {
    return time;
  }
  const double ahead = seconds_between(*decoded.arrival, *time);
  const double zone = kQuarterHour * std::round(ahead / kQuarterHour);
  return std::abs(ahead) < kWidestZone && std::abs(ahead - zone) < 60 ? shifted(*time, -zone)
                                                                      : *time;
}

}  // namespace covey::io::sbs
