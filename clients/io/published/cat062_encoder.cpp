// EUROCONTROL's ASTERIX Category 062, SDPS Track Messages (Part 9), in the items that all editions
// since 1.1 share.

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "covey/io/asterix/profile.h"
#include "covey/io/published/encoder.h"
#include "covey/io/published/track_numbers.h"
#include "covey/io/tables/units.h"

namespace covey::io {
namespace {

/// Takes the items of a record in the order of their field reference numbers.
class RecordWriter {
 public:
  /// What is then appended to the result is that item.
  std::string& begin(unsigned reference_number) {
    const std::size_t byte = (reference_number - 1) / 7;
    while (specification_.size() <= byte) {
      if (!specification_.empty()) {
        specification_.back() |= 1;
      }
      specification_ += '\0';
    }
    specification_[byte] |= static_cast<char>(0x80U >> ((reference_number - 1) % 7));
    return items_;
  }

  /// An item of signed numbers of `size` bytes each. It is left out if one is NaN or too large.
  void add(unsigned reference_number, std::initializer_list<double> values, unsigned size) {
    const auto fits = [&](double value) {
      return std::abs(value) < std::ldexp(1, 8 * size - 1) - 1;
    };
    if (std::ranges::all_of(values, fits)) {
      std::string& item = begin(reference_number);
      for (const double value : values) {
        append_field(item, std::llround(value), size);
      }
    }
  }

  [[nodiscard]] std::string bytes() const { return specification_ + items_; }

 private:
  std::string specification_;
  std::string items_;
};

/// Nothing unless all of `text` is so many digits.
std::optional<std::uint32_t> parse_code(std::string_view text, std::size_t digits, int base) {
  std::uint32_t code = 0;
  const bool is_code = text.size() == digits &&
                       std::from_chars(text.begin(), text.end(), code, base).ptr == text.end();
  return is_code ? std::optional(code) : std::nullopt;
}

/// So many capitals, digits and spaces.
std::string plain_label(std::string text, std::size_t length) {
  text.resize(length, ' ');
  std::ranges::transform(text, text.begin(), [](unsigned char c) {
    return std::isalnum(c) != 0 ? std::toupper(c) : ' ';
  });
  return text;
}

enum class Status : std::uint8_t { kGoesOn = 0, kEnds = 0x40, kBegins = 0x20 };

class Cat062Encoder final : public Encoder {
 public:
  explicit Cat062Encoder(const EncoderOptions& options)
      : source_(options.source), numbers_(options.highest_number.value_or(65'535)) {}

  Messages encode(const Snapshot& snapshot, const OwnShip& /*own_ship*/, Time /*now*/) override {
    Messages messages;
    for (const ShownTrack& track : snapshot.ended) {
      if (const auto number = numbers_.take_back(track.id, track.time)) {
        add_to_blocks(record_of(track, *number, Status::kEnds), messages.ends);
      }
    }
    for (const ShownTrack& track : snapshot.tracks) {
      if (const auto loan = numbers_.lend(track.id, track.time)) {
        add_to_blocks(
            record_of(track, loan->number, loan->is_new ? Status::kBegins : Status::kGoesOn),
            messages.tracks);
      }
    }
    return messages;
  }

 private:
  static void add_to_blocks(const std::string& record, std::vector<Message>& blocks) {
    constexpr std::size_t kLongestBlock = 1400;  // So that no datagram is cut into fragments.
    if (blocks.empty() || blocks.back().bytes.size() + record.size() > kLongestBlock) {
      blocks.push_back({std::string(asterix::kBlockHeader, '\0')});
    }
    std::string& block = blocks.back().bytes.append(record);
    std::string header(1, 62);
    append_field(header, std::ssize(block), 2);
    block.replace(0, header.size(), header);
  }

  /// I062/380, with ADR and ID.
  static void add_aircraft_data(const ShownTrack& track, RecordWriter& record) {
    const std::optional<std::uint32_t> address = parse_code(track.identity, 6, 16);
    if (!address && track.callsign.empty()) {
      return;
    }
    std::string& item = record.begin(11);
    append_field(item, (address ? 0x80 : 0) + (track.callsign.empty() ? 0 : 0x40), 1);
    append_field(item, address.value_or(0), address ? 3 : 0);
    std::int64_t characters = 0;
    for (const unsigned char c : plain_label(track.callsign, 8)) {
      characters = 64 * characters + c % 64;
    }
    append_field(item, characters, track.callsign.empty() ? 0 : 6);
  }

  [[nodiscard]] std::string record_of(const ShownTrack& track, std::uint32_t number,
                                      Status status) const {
    constexpr std::int64_t kTicksPerDay = 86'400 * asterix::kTicksPerSecond;
    constexpr double kPerDegree = 0x1p25 / 180;
    const double seconds = std::chrono::duration<double>(time_of_day(track.time)).count();
    RecordWriter record;
    append_field(record.begin(1), source_, 2);  // 010
    append_field(record.begin(4), std::llround(seconds * asterix::kTicksPerSecond) % kTicksPerDay,
                 3);  // 070
    if (const std::optional<Location>& at = track.location) {
      record.add(5, {at->latitude * kPerDegree, at->longitude * kPerDegree}, 4);  // 105
    }
    record.add(6, {2 * track.position.x(), 2 * track.position.y()}, 3);                // 100
    record.add(7, {4 * track.ground_velocity.x(), 4 * track.ground_velocity.y()}, 2);  // 185
    if (const auto code = parse_code(track.squawk, 4, 8)) {
      append_field(record.begin(9), *code, 2);  // 060
    }
    add_aircraft_data(track, record);
    append_field(record.begin(12), number, 2);  // 040
    const bool is_geometric = track.has_height && std::isnan(track.altitude);
    append_field(record.begin(13),
                 (is_geometric ? 0x2100 : 0x0100) + static_cast<std::int64_t>(status), 2);  // 080
    if (track.location) {
      record.add(18, {track.location->height / kFoot / 6.25}, 2);  // 130
    }
    if (const double quarters = 4 * track.altitude / kFlightLevel; std::abs(quarters) < 0x3FFF) {
      append_field(record.begin(19), (std::llround(quarters) + 0x8000) % 0x8000, 2);  // 135
    }
    record.add(20, {track.altitude_rate * 60 / kFoot / 6.25}, 2);  // 220
    if (track.callsign.empty() && !track.label().empty()) {
      record.begin(21).append(1, 0x40).append(plain_label(track.label(), 7));  // 390, with CS alone
    }
    if (track.position_std.allFinite()) {
      std::string& accuracies = record.begin(27).append(1, '\x80');  // 500, with APC alone
      for (const double deviation : track.position_std) {
        append_field(accuracies, std::llround(std::clamp(2 * deviation, 1.0, 65'535.0)), 2);
      }
    }
    return record.bytes();
  }

  std::uint16_t source_;
  TrackNumbers numbers_;
};

}  // namespace

std::unique_ptr<Encoder> encode_cat062(const EncoderOptions& options) {
  return std::make_unique<Cat062Encoder>(options);
}

}  // namespace covey::io
