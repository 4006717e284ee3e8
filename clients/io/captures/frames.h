#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "covey/core/base/time.h"
#include "covey/io/bytes/bytes.h"

namespace covey::io {

/// What a capture holds of one packet.
struct CapturedFrame {
  /// Its LINKTYPE, as tcpdump.org lists them.
  std::uint32_t link = 0;
  std::optional<Time> time;
  std::string_view bytes;
};

/// The frames of a pcap or pcapng file. libpcap refuses one whose interfaces differ in their link
/// type or snapshot length, as those of Wireshark's captures on several interfaces do.
class CapturedFrames {
 public:
  virtual ~CapturedFrames() = default;

  /// Valid until the next call. Nothing at the end, or where the file breaks off.
  virtual std::optional<CapturedFrame> next() = 0;

  /// Once there is no next one: why the rest cannot be read, if there is a rest. A literal.
  std::string_view fault;
};

/// Whether a file that starts so is pcap or pcapng.
bool is_capture(std::string_view start);

/// Refers to `bytes`, which must be a capture.
std::unique_ptr<CapturedFrames> read_frames(Bytes& bytes);

}  // namespace covey::io
