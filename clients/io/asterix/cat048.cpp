// Category 048, Monoradar Target Reports (Part 4), edition 1.32, and its reserved expansion field.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"
#include "covey/io/tables/units.h"

namespace covey::io::asterix {
namespace i048 {
namespace {

void read_descriptor(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 0, 0x10), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x80), kTestTargets, record);
  leave_out_if(flag_at(bytes, 0, 0x02), kFieldMonitors, record);
  leave_out_if(!flag_at(bytes, 0, 0xE0), kExtrapolated, record);
  record.awaits_extended_range = flag_at(bytes, 1, 0x40);
}

void read_polar_position(std::string_view bytes, Record& record) {
  record.report.range = field_at(bytes, 0, 2) * kNauticalMile / 256;
  record.report.bearing_degrees = degrees_at(bytes, 2);
}

/// Unless its first bit calls it doubtful.
void read_doppler(std::string_view bytes, Record& record) {
  if (!flag_at(bytes, 0, 0x80)) {
    record.report.range_rate = signed_of(field_at(bytes, 0, 2), 10);
  }
}

/// One byte names its items. Of those, ERR is the range of a target past 256 nautical miles, and
/// follows MD5, M5N, M4E and RPC.
void read_expansion(std::string_view bytes, Record& record) {
  static constexpr std::array kMode5{fixed(1), fixed(4), fixed(6), fixed(2),
                                     fixed(2), fixed(1), fixed(1), fixed(1)};
  static constexpr std::array kPrimaryPlot{fixed(1), fixed(2), fixed(2), fixed(2)};
  static constexpr std::array kItems{compound(kMode5), compound(kMode5), extended(),
                                     compound(kPrimaryPlot), fixed(3)};
  if (!record.awaits_extended_range || !flag_at(bytes, 0, 0x08)) {
    return;
  }
  BlockCursor cursor(past(bytes, 1));
  for (std::size_t place = 0; place + 1 < kItems.size(); ++place) {
    if (flag_at(bytes, 0, 0x80U >> place)) {
      cursor.take_item(kItems[place], {}, nullptr);
    }
  }
  if (cursor.fault().empty() && cursor.left() >= kItems.back().size) {
    record.report.range = field_at(bytes, bytes.size() - cursor.left(), 3) * kNauticalMile / 256;
    record.awaits_extended_range = false;
  }
}

constexpr std::array kPlotCharacteristics = single_bytes<7>();
constexpr std::array kDopplerSpeed{fixed(2, read_doppler), repetitive(6)};

constexpr std::array kProfile{
    fixed(2, read_source),            // 010
    fixed(3, read_time_of_day),       // 140
    extended(read_descriptor),        // 020
    fixed(4, read_polar_position),    // 040
    fixed(2, read_mode_3a),           // 070
    fixed(2, read_mode_c),            // 090
    compound(kPlotCharacteristics),   // 130
    fixed(3, read_address),           // 220
    fixed(6, read_callsign),          // 240
    repetitive(8),                    // 250
    fixed(2, read_track_number),      // 161
    fixed(4),                         // 042
    fixed(4),                         // 200
    extended(),                       // 170
    fixed(4),                         // 210
    extended(),                       // 030
    fixed(2),                         // 080
    fixed(4),                         // 100
    fixed(2),                         // 110
    compound(kDopplerSpeed),          // 120
    fixed(2),                         // 230
    fixed(7),                         // 260
    fixed(1),                         // 055
    fixed(2),                         // 050
    fixed(1),                         // 065
    fixed(2),                         // 060
    explicit_length(),                // SP
    explicit_length(read_expansion),  // RE
};

constexpr auto kLayouts =
    std::to_array<Layout>({{48, "", kProfile, Report::Source::kRotatingRadar}});

}  // namespace
}  // namespace i048

std::span<const Layout> cat048() {
  return i048::kLayouts;
}

}  // namespace covey::io::asterix
