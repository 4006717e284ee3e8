// Category 020, Multilateration Target Reports (Part 14), edition 1.10.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace i020 {
namespace {

void read_descriptor(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 1, 0x04), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x02), kTestTargets, record);
  leave_out_if(flag_at(bytes, 1, 0x80), kFieldMonitors, record);
}

void read_track_status(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 0, 0x20), kExtrapolated, record);
}

constexpr std::array kAccuracy{fixed(6), fixed(6), fixed(2)};

constexpr std::array kProfile{
    fixed(2, read_source),              // 010
    extended(read_descriptor),          // 020
    fixed(3, read_time_of_day),         // 140
    fixed(8, read_location<25>),        // 041
    fixed(6, read_cartesian_position),  // 042
    fixed(2, read_track_number),        // 161
    extended(read_track_status),        // 170
    fixed(2, read_mode_3a),             // 070
    fixed(4, read_cartesian_velocity),  // 202
    fixed(2, read_mode_c),              // 090
    fixed(4),                           // 100
    fixed(3, read_address),             // 220
    fixed(7, read_callsign),            // 245
    fixed(2),                           // 110
    fixed(2, read_geometric_altitude),  // 105
    fixed(2),                           // 210
    fixed(1, read_vehicle_fleet),       // 300
    fixed(1),                           // 310
    compound(kAccuracy),                // 500
    repetitive(1),                      // 400
    repetitive(8),                      // 250
    fixed(2),                           // 230
    fixed(7),                           // 260
    extended(),                         // 030
    fixed(1),                           // 055
    fixed(2),                           // 050
    explicit_length(),                  // RE
    explicit_length(),                  // SP
};

constexpr auto kLayouts = std::to_array<Layout>({{20, "", kProfile, Report::Source::kTarget}});

}  // namespace
}  // namespace i020

std::span<const Layout> cat020() {
  return i020::kLayouts;
}

}  // namespace covey::io::asterix
