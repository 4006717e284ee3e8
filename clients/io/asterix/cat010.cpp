// Category 010, Monosensor Surface Movement Data (Part 7), edition 1.1.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace i010 {
namespace {

/// The start of an update cycle.
void read_type(std::string_view bytes, Record& record) {
  read_message_type(bytes, record);
  record.marks_beam = record.report.message_type == 2;
}

void read_descriptor(std::string_view bytes, Record& record) {
  constexpr std::uint32_t kPrimaryRadar = 3;
  constexpr std::array<std::string_view, 4> kClasses{"", "aircraft", "vehicle", "helicopter"};
  record.report.source = field_at(bytes, 0, 1) >> 5U == kPrimaryRadar
                             ? Report::Source::kRotatingRadar
                             : Report::Source::kTarget;
  record.report.class_name = kClasses[field_at(bytes, 1, 1) >> 1U & 3U];
  leave_out_if(flag_at(bytes, 1, 0x80), kSimulated, record);
  leave_out_if(flag_at(bytes, 1, 0x40), kTestTargets, record);
  leave_out_if(flag_at(bytes, 1, 0x20), kFieldMonitors, record);
}

void read_polar_position(std::string_view bytes, Record& record) {
  record.report.range = field_at(bytes, 0, 2);
  record.report.bearing_degrees = degrees_at(bytes, 2);
}

void read_position(std::string_view bytes, Record& record) {
  record.report.x = signed_at(bytes, 0, 2);
  record.report.y = signed_at(bytes, 2, 2);
}

void read_track_status(std::string_view bytes, Record& record) {
  leave_out_if(flag_at(bytes, 0, 0x30), kExtrapolated, record);
}

constexpr std::array kProfile{
    fixed(2, read_source),          // 010
    fixed(1, read_type),            // 000
    extended(read_descriptor),      // 020
    fixed(3, read_time_of_day),     // 140
    fixed(8, read_location<31>),    // 041
    fixed(4, read_polar_position),  // 040
    fixed(4, read_position),        // 042
    fixed(4, read_polar_velocity),  // 200
    fixed(4),                       // 202, whose unit differs between senders
    fixed(2, read_track_number),    // 161
    extended(read_track_status),    // 170
    fixed(2, read_mode_3a),         // 060
    fixed(3, read_address),         // 220
    fixed(7, read_callsign),        // 245
    repetitive(8),                  // 250
    fixed(1, read_vehicle_fleet),   // 300
    fixed(2, read_mode_c),          // 090
    fixed(2),                       // 091
    extended(),                     // 270
    fixed(1),                       // 550
    fixed(1),                       // 310
    fixed(4),                       // 500
    repetitive(2),                  // 280
    fixed(1),                       // 131
    fixed(2),                       // 210
    kSpare,
    explicit_length(),  // SP
    explicit_length(),  // RE
};

constexpr auto kLayouts = std::to_array<Layout>({{10, "", kProfile}});

}  // namespace
}  // namespace i010

std::span<const Layout> cat010() {
  return i010::kLayouts;
}

}  // namespace covey::io::asterix
