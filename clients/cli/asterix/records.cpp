#include "covey/cli/asterix/records.h"

#include <array>
#include <span>

#include <fmt/format.h>

#include "covey/cli/asterix/big_endian.h"

namespace covey::cli::asterix {
namespace {

/// How to find the end of a data item.
struct Shape {
  enum class Kind : std::uint8_t {
    kSpare,
    kFixed,       ///< `size` bytes.
    kExtended,    ///< Bytes up to one whose lowest bit is 0.
    kRepetitive,  ///< A count, and so many times `size` bytes.
    kExplicit,    ///< A length that counts itself.
    kCompound,    ///< A field specification of its own, and those of `parts` that it names.
  };

  Kind kind = Kind::kSpare;
  std::size_t size = 0;
  const Shape* parts = nullptr;  ///< `size` of them.
};

constexpr Shape fixed(std::size_t size) {
  return {Shape::Kind::kFixed, size};
}
constexpr Shape repetitive(std::size_t size) {
  return {Shape::Kind::kRepetitive, size};
}
constexpr Shape compound(std::span<const Shape> parts) {
  return {Shape::Kind::kCompound, parts.size(), parts.data()};
}
constexpr Shape kSpare;
constexpr Shape kExtended{Shape::Kind::kExtended};
constexpr Shape kExplicit{Shape::Kind::kExplicit};

struct Item {
  /// As in I048/040. The special-purpose and reserved fields have 999.
  int number = 0;
  Shape shape;
};

constexpr std::array kPlotCharacteristics{fixed(1), fixed(1), fixed(1), fixed(1),
                                          fixed(1), fixed(1), fixed(1)};
constexpr std::array kDopplerSpeed{fixed(2), repetitive(6)};
constexpr std::array kSystemStatus{fixed(1), kSpare, kSpare, fixed(1), fixed(1), fixed(2)};
constexpr std::array kProcessingMode{fixed(1), kSpare, kSpare, fixed(1), fixed(1), fixed(1)};

// Each in the order of its field reference numbers.
constexpr auto kPlotProfile = std::to_array<Item>({
    {10, fixed(2)},
    {140, fixed(3)},
    {20, kExtended},
    {40, fixed(4)},
    {70, fixed(2)},
    {90, fixed(2)},
    {130, compound(kPlotCharacteristics)},
    {220, fixed(3)},
    {240, fixed(6)},
    {250, repetitive(8)},
    {161, fixed(2)},
    {42, fixed(4)},
    {200, fixed(4)},
    {170, kExtended},
    {210, fixed(4)},
    {30, kExtended},
    {80, fixed(2)},
    {100, fixed(4)},
    {110, fixed(2)},
    {120, compound(kDopplerSpeed)},
    {230, fixed(2)},
    {260, fixed(7)},
    {55, fixed(1)},
    {50, fixed(2)},
    {65, fixed(1)},
    {60, fixed(2)},
    {999, kExplicit},
    {999, kExplicit},
});
constexpr auto kServiceProfile = std::to_array<Item>({
    {10, fixed(2)},
    {0, fixed(1)},
    {30, fixed(3)},
    {20, fixed(1)},
    {41, fixed(2)},
    {50, compound(kSystemStatus)},
    {60, compound(kProcessingMode)},
    {70, repetitive(2)},
    {100, fixed(8)},
    {110, fixed(1)},
    {120, fixed(8)},
    {90, fixed(2)},
    {999, kExplicit},
    {999, kExplicit},
});

/// The lowest `bits` in two's complement.
std::int32_t signed_of(std::string_view bytes, unsigned bits) {
  const std::uint32_t sign = 1U << (bits - 1);
  const std::uint32_t value = unsigned_of(bytes);
  return static_cast<std::int32_t>(value & (sign - 1)) - static_cast<std::int32_t>(value & sign);
}

/// What is left of a block.
class BlockCursor {
 public:
  explicit BlockCursor(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] std::string_view rest() const { return rest_; }

  /// What has been taken since the rest was `start`.
  [[nodiscard]] std::string_view since(std::string_view start) const {
    return start.substr(0, start.size() - rest_.size());
  }

  /// The places of the bits that are set, seven to a byte.
  std::vector<std::size_t> take_specification(std::size_t known) {
    std::vector<std::size_t> places;
    const std::string_view bytes = take_extended();
    for (std::size_t k = 0; k < 7 * bytes.size(); ++k) {
      if ((unsigned_of(bytes.substr(k / 7, 1)) & (0x80U >> (k % 7))) != 0) {
        places.push_back(k);
      }
    }
    if (!places.empty() && places.back() >= known) {
      throw Malformed("a record has a field that the standard profile lacks");
    }
    return places;
  }

  std::string_view take(const Shape& shape) {
    const std::string_view start = rest_;
    if (shape.kind != Shape::Kind::kCompound) {
      take_simple(shape);
    } else {
      for (const std::size_t part : take_specification(shape.size)) {
        take_simple(shape.parts[part]);
      }
    }
    return since(start);
  }

 private:
  std::string_view take_bytes(std::size_t count) {
    if (count > rest_.size()) {
      throw Malformed("a record runs past the end of its data block");
    }
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  std::string_view take_extended() {
    const std::string_view start = rest_;
    while (unsigned_of(take_bytes(1)) % 2 == 1) {
    }
    return since(start);
  }

  void take_simple(const Shape& shape) {
    switch (shape.kind) {
      case Shape::Kind::kFixed:
        take_bytes(shape.size);
        break;
      case Shape::Kind::kExtended:
        take_extended();
        break;
      case Shape::Kind::kRepetitive:
        take_bytes(unsigned_of(take_bytes(1)) * shape.size);
        break;
      case Shape::Kind::kExplicit:
        take_bytes(std::size_t{unsigned_of(take_bytes(1))} - 1);  // A length of 0 fits nowhere.
        break;
      default:
        throw Malformed("a record has a subfield that the standard leaves spare");
    }
  }

  std::string_view rest_;
};

/// Eight characters of six bits, which are the low bits of their ASCII codes.
std::string callsign_of(std::string_view item) {
  std::string text;
  for (const std::size_t half : {0, 3}) {
    for (const unsigned shift : {18U, 12U, 6U, 0U}) {
      const std::uint32_t code = unsigned_of(item.substr(half, 3)) >> shift & 0x3FU;
      const bool is_letter = code >= 1 && code <= 26;
      const bool is_digit = code >= '0' && code <= '9';
      text += is_letter || is_digit ? static_cast<char>(code + (is_letter ? 64 : 0)) : ' ';
    }
  }
  return text.erase(text.find_last_not_of(' ') + 1);
}

void read_plot_item(int number, std::string_view item, Record& record) {
  constexpr double kNauticalMile = 1852;
  switch (number) {
    case 140:
      record.ticks = unsigned_of(item);
      break;
    case 40:
      record.range = unsigned_of(item.substr(0, 2)) * kNauticalMile / 256;
      record.bearing_degrees = unsigned_of(item.substr(2)) * 360.0 / 0x1p16;
      break;
    case 70:
      record.mode_3a = fmt::format("{:04o}", unsigned_of(item) & 0xFFFU);
      break;
    case 90:
      record.flight_level = signed_of(item, 14) / 4.0;
      break;
    case 220:
      record.address = fmt::format("{:06X}", unsigned_of(item));
      break;
    case 240:
      record.callsign = callsign_of(item);
      break;
    case 161:
      record.track_number = unsigned_of(item) & 0xFFFU;
      break;
    default:
      break;
  }
}

void read_service_item(int number, std::string_view item, Record& record) {
  switch (number) {
    case 0:
      record.message_type = unsigned_of(item);
      break;
    case 30:
      record.ticks = unsigned_of(item);
      break;
    case 20:
      record.sector_degrees = unsigned_of(item) * 360.0 / 256;
      break;
    case 41:
      record.rotation_period = unsigned_of(item) / double{kTicksPerSecond};
      break;
    case 120:
      record.location = {.latitude = signed_of(item.substr(2, 3), 24) * 180.0 / 0x1p23,
                         .longitude = signed_of(item.substr(5, 3), 24) * 180.0 / 0x1p23,
                         .height = static_cast<double>(signed_of(item.substr(0, 2), 16))};
      break;
    default:
      break;
  }
}

Record take_record(int category, BlockCursor& cursor) {
  const auto profile = category == kPlots ? std::span<const Item>(kPlotProfile) : kServiceProfile;
  const std::string_view start = cursor.rest();
  Record record{.category = category};
  for (const std::size_t place : cursor.take_specification(profile.size())) {
    const auto& [number, shape] = profile[place];
    const std::string_view item = cursor.take(shape);
    if (number == 10) {
      record.radar =
          fmt::format("{}-{}", unsigned_of(item.substr(0, 1)), unsigned_of(item.substr(1)));
    } else {
      (category == kPlots ? read_plot_item : read_service_item)(number, item, record);
    }
  }
  record.bytes = cursor.since(start);
  return record;
}

}  // namespace

std::size_t block_length(std::string_view bytes) {
  return unsigned_of(bytes.substr(1, 2));
}

std::vector<Record> decode_block(std::string_view block) {
  const auto category = static_cast<int>(unsigned_of(block.substr(0, 1)));
  BlockCursor cursor(block.substr(kBlockHeader));
  std::vector<Record> records;
  // Some senders pad a block with zeros.
  while (cursor.rest().find_first_not_of('\0') != std::string_view::npos) {
    if (records.emplace_back(take_record(category, cursor)).radar.empty()) {
      throw Malformed("a record does not say which radar it is from");
    }
  }
  return records;
}

}  // namespace covey::cli::asterix
