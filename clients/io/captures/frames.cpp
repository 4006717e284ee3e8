// The IETF drafts "PCAP Capture File Format" and "PCAP Now Generic (pcapng) Capture File Format".

#include "covey/io/captures/frames.h"

#include <cmath>
#include <utility>
#include <vector>

#include "covey/io/bytes/big_endian.h"

namespace covey::io {
namespace {

constexpr std::uint32_t kPcapMicroseconds = 0xA1B2C3D4;
constexpr std::uint32_t kPcapNanoseconds = 0xA1B23C4D;
constexpr std::uint32_t kSectionHeader = 0x0A0D0D0A;
constexpr std::size_t kLongestRecord = 16 << 20;

/// A file is in the byte order of the machine that wrote it.
struct ByteOrder {
  [[nodiscard]] std::uint32_t word(std::string_view bytes, std::size_t at) const {
    const std::uint32_t value = field_at(bytes, at, 4);
    return is_little ? __builtin_bswap32(value) : value;
  }

  [[nodiscard]] std::uint32_t half(std::string_view bytes, std::size_t at) const {
    const auto value = static_cast<std::uint16_t>(field_at(bytes, at, 2));
    return is_little ? __builtin_bswap16(value) : value;
  }

  bool is_little = false;
};

/// Nothing before 1971: the machine had no clock, or the file was made up.
std::optional<Time> dated(long double seconds) {
  const bool is_real = seconds > 365 * 86'400 && seconds < 9e9;
  return is_real ? std::optional(Time{std::llround(seconds * 1e9L)}) : std::nullopt;
}

/// Both formats are records that state their length.
class Records : public CapturedFrames {
 protected:
  explicit Records(Bytes& bytes) : bytes_(bytes) {}

  /// The start of the next record. Empty at the end.
  std::string_view begin_record(std::size_t header) {
    bytes_.skip(std::exchange(length_, 0));
    return bytes_.peek(header);
  }

  /// Empty if it is not all there.
  std::string_view whole_record(std::size_t length, std::size_t least) {
    if (length < least || length > kLongestRecord) {
      fault = "its length in the capture is damaged, and so the rest cannot be found";
    } else if (bytes_.peek(length).size() < length) {
      fault = "the capture ends within it";
    } else {
      length_ = length;
    }
    return bytes_.peek(0).substr(0, length_);
  }

 private:
  Bytes& bytes_;
  std::size_t length_ = 0;
};

class Pcap final : public Records {
 public:
  explicit Pcap(Bytes& bytes) : Records(bytes) {
    constexpr std::size_t kFileHeader = 24;
    const std::string_view header = whole_record(kFileHeader, 0);
    order_.is_little = field_at(header, 0, 1) != 0xA1;
    unit_ = order_.word(header, 0) == kPcapNanoseconds ? 1e-9L : 1e-6L;
    link_ = order_.word(header, 20) & 0xFFFFU;
  }

  std::optional<CapturedFrame> next() override {
    constexpr std::size_t kHeader = 16;
    const std::string_view start = begin_record(kHeader);
    const std::string_view record =
        start.empty() || !fault.empty() ? "" : whole_record(kHeader + order_.word(start, 8), 0);
    if (record.empty()) {
      return std::nullopt;
    }
    return CapturedFrame{link_, dated(order_.word(record, 0) + order_.word(record, 4) * unit_),
                         record.substr(kHeader)};
  }

 private:
  ByteOrder order_;
  long double unit_ = 0;
  std::uint32_t link_ = 0;
};

class Pcapng final : public Records {
 public:
  explicit Pcapng(Bytes& bytes) : Records(bytes) {}

  std::optional<CapturedFrame> next() override {
    constexpr std::size_t kShortest = 12;
    for (std::string_view start; !(start = begin_record(kShortest)).empty();) {
      if (field_at(start, 0, 4) == kSectionHeader) {
        order_.is_little = field_at(start, 8, 1) != 0x1A;
        interfaces_.clear();
      }
      const std::string_view block = whole_record(order_.word(start, 4), kShortest);
      if (block.empty()) {
        break;
      }
      if (const auto frame = read(order_.word(block, 0), block.substr(8, block.size() - 12))) {
        return frame;
      }
    }
    return std::nullopt;
  }

 private:
  struct Interface {
    std::uint32_t link = 0;
    long double unit = 1e-6L;
    long double offset = 0;
  };

  std::optional<CapturedFrame> read(std::uint32_t type, std::string_view body) {
    enum : std::uint8_t { kInterface = 1, kOldPacket = 2, kSimplePacket = 3, kEnhancedPacket = 6 };
    constexpr std::size_t kMostInterfaces = 1 << 16;
    if (type == kInterface && interfaces_.size() < kMostInterfaces) {
      add_interface(body);
    }
    if (type == kSimplePacket) {
      return CapturedFrame{interface(0).link, {}, past(body, 4).substr(0, order_.word(body, 0))};
    }
    if (type != kEnhancedPacket && type != kOldPacket) {
      return std::nullopt;
    }
    const Interface from =
        interface(type == kOldPacket ? order_.half(body, 0) : order_.word(body, 0));
    const long double ticks = order_.word(body, 4) * 0x1p32L + order_.word(body, 8);
    return CapturedFrame{from.link, dated(from.offset + ticks * from.unit),
                         past(body, 20).substr(0, order_.word(body, 12))};
  }

  void add_interface(std::string_view body) {
    enum : std::uint8_t { kResolution = 9, kOffset = 14 };
    Interface& added = interfaces_.emplace_back(Interface{order_.half(body, 0)});
    for (std::string_view option = past(body, 8); order_.half(option, 0) != 0;
         option = past(option, 4 + (order_.half(option, 2) + 3) / 4 * 4)) {
      if (order_.half(option, 0) == kResolution) {
        const int power = static_cast<int>(field_at(option, 4, 1) % 128);
        added.unit = std::pow(flag_at(option, 4, 0x80) ? 2.0L : 10.0L, -power);
      } else if (order_.half(option, 0) == kOffset) {
        const auto high = static_cast<std::int32_t>(order_.word(option, order_.is_little ? 8 : 4));
        added.offset = high * 0x1p32L + order_.word(option, order_.is_little ? 4 : 8);
      }
    }
  }

  /// One that was never described has no link type that anyone knows.
  [[nodiscard]] Interface interface(std::size_t index) const {
    return index < interfaces_.size() ? interfaces_[index] : Interface{.link = 0xFFFF};
  }

  ByteOrder order_;
  std::vector<Interface> interfaces_;
};

}  // namespace

bool is_capture(std::string_view start) {
  const auto is_magic = [](std::uint32_t word) {
    return word == kPcapMicroseconds || word == kPcapNanoseconds || word == kSectionHeader;
  };
  return is_magic(ByteOrder{false}.word(start, 0)) || is_magic(ByteOrder{true}.word(start, 0));
}

std::unique_ptr<CapturedFrames> read_frames(Bytes& bytes) {
  if (field_at(bytes.peek(4), 0, 4) == kSectionHeader) {
    return std::make_unique<Pcapng>(bytes);
  }
  return std::make_unique<Pcap>(bytes);
}

}  // namespace covey::io
