#include "covey/cli/asterix/packets.h"

#include <memory>
#include <utility>

#include <fmt/format.h>

#include "covey/cli/asterix/records.h"
#include "covey/core/base/invalid_input.h"

namespace covey::cli::asterix {
namespace {

// Blocks have no mark to find the next one by, so a wrong length is the end.
std::optional<Packet> take_block(Bytes& bytes) {
  const std::string_view header = bytes.peek(kBlockHeader);
  if (header.empty()) {
    return std::nullopt;
  }
  const std::size_t length = header.size() < kBlockHeader ? kBlockHeader : block_length(header);
  Packet packet{std::string(bytes.peek(length).substr(0, length)),
                fmt::format("byte {}", bytes.offset())};
  if (length < kBlockHeader || packet.bytes.size() < length) {
    throw InvalidInput(fmt::format("{}, {}: the ASTERIX data block {}", bytes.name(), packet.place,
                                   length < kBlockHeader ? "has no length" : "is cut short"));
  }
  bytes.skip(length);
  return packet;
}

}  // namespace

Packets read_packets(Bytes bytes) {
  if (is_capture(bytes.peek(4))) {
    return read_capture(std::move(bytes));
  }
  const auto source = std::make_shared<Bytes>(std::move(bytes));
  return {source->name(), [source] { return take_block(*source); },
          [source] { return source->progress(); }};
}

}  // namespace covey::cli::asterix
