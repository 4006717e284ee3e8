// Category 001, Monoradar Data Target Reports (Part 2a), edition 1.4.

#include <array>
#include <string>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"
#include "covey/io/tables/units.h"

namespace covey::io::asterix {
namespace i001 {
namespace {

void read_descriptor(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 0, 0x40), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x80), kTestTargets, record);
  leave_out_if(flag_at(bytes, 0, 0x02), kFieldMonitors, record);
  leave_out_if(!flag_at(bytes, 0, 0x30), kExtrapolated, record);
}

void read_polar_position(std::string_view bytes, Record& record) {
  record.report.range = field_at(bytes, 0, 2) * kNauticalMile / 128;
  record.report.bearing_degrees = degrees_at(bytes, 2);
}

void read_truncated_time(std::string_view bytes, Record& record) {
  record.truncated_ticks = field_at(bytes, 0, 2);
}

void read_plot_number(std::string_view bytes, Record& record) {
  record.report.track_number = std::to_string(field_at(bytes, 0, 2));
}

/// At the default scale. A radar may agree on another with its users.
void read_doppler(std::string_view bytes, Record& record) {
  record.report.range_rate = signed_at(bytes, 0, 1) * kNauticalMile / 256;
}

constexpr std::array kPlot{
    fixed(2, read_source),          // 010
    extended(read_descriptor),      // 020
    fixed(4, read_polar_position),  // 040
    fixed(2, read_mode_3a),         // 070
    fixed(2, read_mode_c),          // 090
    extended(),                     // 130
    fixed(2, read_truncated_time),  // 141
    fixed(2),                       // 050
    fixed(1, read_doppler),         // 120
    fixed(1),                       // 131
    fixed(2),                       // 080
    fixed(4),                       // 100
    fixed(2),                       // 060
    extended(),                     // 030
    fixed(1),                       // 150
    kSpare,
    kSpare,
    kSpare,
    kSpare,
    explicit_length(),  // SP
    kRandomFieldSequence,
};

constexpr std::array kTrack{
    fixed(2, read_source),          // 010
    extended(read_descriptor),      // 020
    fixed(2, read_plot_number),     // 161
    fixed(4, read_polar_position),  // 040
    fixed(4),                       // 042
    fixed(4),                       // 200
    fixed(2, read_mode_3a),         // 070
    fixed(2, read_mode_c),          // 090
    fixed(2, read_truncated_time),  // 141
    extended(),                     // 130
    fixed(1),                       // 131
    fixed(1, read_doppler),         // 120
    extended(),                     // 170
    extended(),                     // 210
    fixed(2),                       // 050
    fixed(2),                       // 080
    fixed(4),                       // 100
    fixed(2),                       // 060
    extended(),                     // 030
    explicit_length(),              // SP
    kRandomFieldSequence,
    fixed(1),  // 150
};

constexpr auto kLayouts =
    std::to_array<Layout>({{1, "", kPlot, Report::Source::kRotatingRadar, kTrack}});

}  // namespace
}  // namespace i001

std::span<const Layout> cat001() {
  return i001::kLayouts;
}

}  // namespace covey::io::asterix
