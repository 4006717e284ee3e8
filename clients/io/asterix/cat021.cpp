// Category 021, ADS-B Target Reports (Part 12). Its editions 0.x and 2.x share no layout.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace i021 {
namespace {

void read_old_descriptor(std::string_view bytes, Record& record) {
  record.shares_address = !flag_at(bytes, 1, 0xE0);
  leave_out_if(flag_at(bytes, 0, 0x20), kSimulated, record);
  leave_out_if(flag_at(bytes, 0, 0x10), kTestTargets, record);
  leave_out_if(flag_at(bytes, 0, 0x08), kFieldMonitors, record);
}

void read_descriptor(std::string_view bytes, Record& record) {
  record.shares_address = field_at(bytes, 0, 1) >> 5U == 1;
  leave_out_if(flag_at(bytes, 1, 0x20), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x10), kTestTargets, record);
  leave_out_if(flag_at(bytes, 0, 0x02), kFieldMonitors, record);
  // IPC, CPR, LDPJ and RCF.
  leave_out_if(flag_at(bytes, 2, 0x2E), "positions that failed their ground station's checks",
               record);
}

/// The time of the position comes first in a record, then that of its reception, and then that of
/// the report.
void read_time_if_first(std::string_view bytes, Record& record) {
  record.ticks = record.ticks.value_or(field_at(bytes, 0, 3));
}

constexpr std::array kWeather{fixed(2), fixed(2), fixed(2), fixed(1)};
constexpr std::array kIntent{extended(), repetitive(15)};
constexpr std::array kDataAges = single_bytes<23>();

/// From edition 0.24 on the position is finer, and 0.26 has two more items.
constexpr auto old_profile(Item position, Item mode_3a, Item amplitude) {
  return std::array{
      fixed(2, read_source),              // 010
      fixed(2, read_old_descriptor),      // 040
      fixed(3, read_time_of_day),         // 030
      position,                           // 130
      fixed(3, read_address),             // 080
      fixed(2, read_geometric_altitude),  // 140
      fixed(2),                           // 090
      fixed(1),                           // 210
      fixed(2),                           // 230
      fixed(2, read_flight_level),        // 145
      fixed(2),                           // 150
      fixed(2),                           // 151
      fixed(2),                           // 152
      fixed(2),                           // 155
      fixed(2),                           // 157
      fixed(4, read_polar_velocity),      // 160
      extended(),                         // 165
      fixed(6, read_callsign),            // 170
      fixed(1),                           // 095
      fixed(1),                           // 032
      fixed(1),                           // 200
      fixed(1, read_emitter_category),    // 020
      compound(kWeather),                 // 220
      fixed(2),                           // 146
      fixed(2),                           // 148
      compound(kIntent),                  // 110
      mode_3a,                            // 070
      amplitude,                          // 131
      kSpare,
      kSpare,
      kSpare,
      kSpare,
      kSpare,
      explicit_length(),  // RE
      explicit_length(),  // SP
  };
}

constexpr std::array kEdition023 = old_profile(fixed(6, read_location<23>), kSpare, kSpare);
constexpr std::array kEdition026 =
    old_profile(fixed(8, read_location<25>), fixed(2, read_mode_3a), fixed(1));

constexpr std::array kEdition2{
    fixed(2, read_source),              // 010
    extended(read_descriptor),          // 040
    fixed(2, read_track_number),        // 161
    fixed(1),                           // 015
    fixed(3, read_time_if_first),       // 071
    fixed(6, read_location<23>),        // 130
    fixed(8, read_location<30>),        // 131
    fixed(3),                           // 072
    fixed(2),                           // 150
    fixed(2),                           // 151
    fixed(3, read_address),             // 080
    fixed(3, read_time_if_first),       // 073
    fixed(4),                           // 074
    fixed(3),                           // 075
    fixed(4),                           // 076
    fixed(2, read_geometric_altitude),  // 140
    extended(),                         // 090
    fixed(1),                           // 210
    fixed(2, read_mode_3a),             // 070
    fixed(2),                           // 230
    fixed(2, read_flight_level),        // 145
    fixed(2),                           // 152
    fixed(1),                           // 200
    fixed(2),                           // 155
    fixed(2),                           // 157
    fixed(4, read_polar_velocity),      // 160
    fixed(2),                           // 165
    fixed(3, read_time_if_first),       // 077
    fixed(6, read_callsign),            // 170
    fixed(1, read_emitter_category),    // 020
    compound(kWeather),                 // 220
    fixed(2),                           // 146
    fixed(2),                           // 148
    compound(kIntent),                  // 110
    fixed(1),                           // 016
    fixed(1),                           // 008
    extended_once(),                    // 271, whose second byte has no extension bit in 2.1
    fixed(1),                           // 132
    repetitive(8),                      // 250
    fixed(7),                           // 260
    fixed(1),                           // 400
    compound(kDataAges),                // 295
    kSpare,
    kSpare,
    kSpare,
    kSpare,
    kSpare,
    explicit_length(),  // RE
    explicit_length(),  // SP
};

constexpr auto kLayouts =
    std::to_array<Layout>({{21, "2", kEdition2, Report::Source::kTarget},
                           {21, "0.23", kEdition023, Report::Source::kTarget},
                           {21, "0.26", kEdition026, Report::Source::kTarget}});

}  // namespace
}  // namespace i021

std::span<const Layout> cat021() {
  return i021::kLayouts;
}

}  // namespace covey::io::asterix
