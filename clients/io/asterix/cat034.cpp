// Category 034, Monoradar Service Messages (Part 2b), edition 1.29.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace i034 {
namespace {

/// A north marker or a sector crossing.
void read_type(std::string_view bytes, Record& record) {
  read_message_type(bytes, record);
  record.marks_beam = record.report.message_type == 1 || record.report.message_type == 2;
}

void read_radar_location(std::string_view bytes, Record& record) {
  record.report.radar_height = signed_at(bytes, 0, 2);
  record.report.radar_latitude = signed_at(bytes, 2, 3) * 180.0 / 0x1p23;
  record.report.radar_longitude = signed_at(bytes, 5, 3) * 180.0 / 0x1p23;
}

constexpr std::array kSystemStatus{fixed(1), kSpare, kSpare, fixed(1), fixed(1), fixed(2)};
constexpr std::array kProcessingMode{fixed(1), kSpare, kSpare, fixed(1), fixed(1), fixed(1)};

constexpr std::array kProfile{
    fixed(2, read_source),           // 010
    fixed(1, read_type),             // 000
    fixed(3, read_time_of_day),      // 030
    fixed(1, read_sector),           // 020
    fixed(2, read_rotation_period),  // 041
    compound(kSystemStatus),         // 050
    compound(kProcessingMode),       // 060
    repetitive(2),                   // 070
    fixed(8),                        // 100
    fixed(1),                        // 110
    fixed(8, read_radar_location),   // 120
    fixed(2),                        // 090
    explicit_length(),               // RE
    explicit_length(),               // SP
};

constexpr auto kLayouts =
    std::to_array<Layout>({{34, "", kProfile, Report::Source::kRotatingRadar}});

}  // namespace
}  // namespace i034

std::span<const Layout> cat034() {
  return i034::kLayouts;
}

}  // namespace covey::io::asterix
