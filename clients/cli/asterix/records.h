#pragma once

// The records of EUROCONTROL's ASTERIX Category 048 (Monoradar Target Reports, Part 4) and Category
// 034 (Monoradar Service Messages, Part 2b), under their standard user application profiles.

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/pipeline.h"

namespace covey::cli::asterix {

inline constexpr int kPlots = 48;
inline constexpr int kServiceMessages = 34;
/// A data block starts with its category and, in two bytes, its whole length.
inline constexpr std::size_t kBlockHeader = 3;
inline constexpr int kTicksPerSecond = 128;

/// Bytes that do not follow the specification. The message gives the cause, but not the place.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Those items of a record that covey has a use for. Lengths are in metres.
struct Record {
  int category = 0;
  /// All of it, within its block.
  std::string_view bytes;
  /// SAC-SIC, in decimal.
  std::string radar;
  /// Since midnight.
  std::optional<std::uint32_t> ticks;

  // Of a target report:
  std::optional<double> range;
  std::optional<double> bearing_degrees;
  std::optional<double> flight_level;
  std::optional<std::uint32_t> track_number;
  std::string mode_3a;
  std::string address;
  std::string callsign;

  // Of a service message:
  std::optional<std::uint32_t> message_type;
  std::optional<double> sector_degrees;
  std::optional<double> rotation_period;
  std::optional<Location> location;
};

/// The length of the data block that `bytes` start with, which must hold its header.
std::size_t block_length(std::string_view bytes);

/// The records of one whole data block of either category. Throws Malformed.
std::vector<Record> decode_block(std::string_view block);

}  // namespace covey::cli::asterix
