// Category 062, SDPS Track Messages (Part 9), edition 1.19.

#include <array>
#include <cmath>
#include <string>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"
#include "covey/io/tables/units.h"

namespace covey::io::asterix {
namespace i062 {
namespace {

void read_system_track_number(std::string_view bytes, Record& record) {
  record.report.track_number = std::to_string(field_at(bytes, 0, 2));
}

void read_track_status(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 1, 0x80), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x40), "ends of tracks", record);
  leave_out_if(flag_at(bytes, 3, 0x80), kExtrapolated, record);
}

/// It stands in for a measured flight level. One with QNH applied is none.
void read_barometric_altitude(std::string_view bytes, Record& record) {
  if (std::isnan(record.report.flight_level)) {
    const double flight_level = signed_of(field_at(bytes, 0, 2), 15) / 4.0;
    record.report.flight_level = flag_at(bytes, 0, 0x80) ? Report::kNone : flight_level;
    record.report.altitude = flight_level * kFlightLevel;
  }
}

constexpr std::array kAircraftData{fixed(3, read_address),
                                   fixed(6, read_callsign),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   extended(),
                                   repetitive(15),
                                   fixed(2),
                                   fixed(2),
                                   fixed(7),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2),
                                   fixed(1),
                                   fixed(8),
                                   fixed(1, read_emitter_category),
                                   fixed(6),
                                   fixed(2),
                                   fixed(1),
                                   repetitive(8),
                                   fixed(2),
                                   fixed(2),
                                   fixed(2)};
constexpr std::array kUpdateAges{fixed(1), fixed(1), fixed(1), fixed(1), fixed(2),
                                 fixed(1), fixed(1), fixed(1), fixed(1), fixed(1)};
constexpr std::array kDataAges = single_bytes<31>();
constexpr std::array kFlightPlan{fixed(2), fixed(7), fixed(4), fixed(1), fixed(4), fixed(1),
                                 fixed(4), fixed(4), fixed(3), fixed(2), fixed(2), repetitive(4),
                                 fixed(6), fixed(1), fixed(7), fixed(7), fixed(2), fixed(7)};
constexpr std::array kMode5{fixed(1), fixed(4), fixed(6), fixed(2), fixed(2), fixed(1), fixed(1)};
constexpr std::array kAccuracies{fixed(4), fixed(2), fixed(4), fixed(1),
                                 fixed(1), fixed(2), fixed(2), fixed(1)};
constexpr std::array kLastPlot{fixed(2), fixed(4), fixed(2), fixed(2), fixed(2), fixed(1)};

constexpr std::array kProfile{
    fixed(2, read_source),  // 010
    kSpare,
    fixed(1),                            // 015
    fixed(3, read_time_of_day),          // 070
    fixed(8, read_location<25>),         // 105
    fixed(6, read_cartesian_position),   // 100
    fixed(4, read_cartesian_velocity),   // 185
    fixed(2),                            // 210
    fixed(2, read_mode_3a),              // 060
    fixed(7, read_callsign),             // 245
    compound(kAircraftData),             // 380
    fixed(2, read_system_track_number),  // 040
    extended(read_track_status),         // 080
    compound(kUpdateAges),               // 290
    fixed(1),                            // 200
    compound(kDataAges),                 // 295
    fixed(2, read_flight_level),         // 136
    fixed(2, read_geometric_altitude),   // 130
    fixed(2, read_barometric_altitude),  // 135
    fixed(2),                            // 220
    compound(kFlightPlan),               // 390
    extended(),                          // 270
    fixed(1, read_vehicle_fleet),        // 300
    compound(kMode5),                    // 110
    fixed(2),                            // 120
    extended(nullptr, 3),                // 510
    compound(kAccuracies),               // 500
    compound(kLastPlot),                 // 340
    kSpare,
    kSpare,
    kSpare,
    kSpare,
    kSpare,
    explicit_length(),  // RE
    explicit_length(),  // SP
};

constexpr auto kLayouts = std::to_array<Layout>({{62, "", kProfile, Report::Source::kTracker}});

}  // namespace
}  // namespace i062

std::span<const Layout> cat062() {
  return i062::kLayouts;
}

}  // namespace covey::io::asterix
