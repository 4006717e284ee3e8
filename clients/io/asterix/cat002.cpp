// Category 002, Monoradar Service Messages (Part 2b), edition 1.1.

#include <array>

#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace i002 {
namespace {

/// A north marker, a sector crossing or a south marker.
void read_type(std::string_view bytes, Record& record) {
  read_message_type(bytes, record);
  record.marks_beam = record.report.message_type >= 1 && record.report.message_type <= 3;
}

constexpr std::array kProfile{
    fixed(2, read_source),           // 010
    fixed(1, read_type),             // 000
    fixed(1, read_sector),           // 020
    fixed(3, read_time_of_day),      // 030
    fixed(2, read_rotation_period),  // 041
    extended(),                      // 050
    extended(),                      // 060
    repetitive(2),                   // 070
    fixed(8),                        // 100
    fixed(2),                        // 090
    extended(),                      // 080
    kSpare,
    explicit_length(),  // SP
    kRandomFieldSequence,
};

constexpr auto kLayouts =
    std::to_array<Layout>({{2, "", kProfile, Report::Source::kRotatingRadar}});

}  // namespace
}  // namespace i002

std::span<const Layout> cat002() {
  return i002::kLayouts;
}

}  // namespace covey::io::asterix
