#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "covey/cli/input/bytes.h"
#include "covey/core/base/time.h"

namespace covey::cli::asterix {

/// Whole data blocks that came together.
struct Packet {
  std::string bytes;
  /// Such as "packet 12".
  std::string place;
  /// Why it is unfit to be read, if it is.
  std::string fault;
  /// For a live feed: the Unix time at which it came, which gives the date.
  std::optional<Time> arrival;
};

struct Packets {
  std::string name;
  /// Nothing at the end. Throws InvalidInput if it cannot go on.
  std::function<std::optional<Packet>()> next;
  Bytes::Progress progress;
};

/// Whether a file that starts so is pcap or pcapng.
bool is_capture(std::string_view start);

/// The UDP payloads of a capture.
Packets read_capture(Bytes bytes);

/// Those, or else one data block after another.
Packets read_packets(Bytes bytes);

}  // namespace covey::cli::asterix
