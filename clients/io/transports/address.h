#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace covey::io {

/// HOST:PORT, or GROUP:PORT@INTERFACE for multicast. An IPv6 address stands in square brackets.
struct Address {
  /// Throws InvalidInput, which names the `flag`.
  Address(std::string_view flag, const std::string& written);

  std::string text;
  std::string host;
  std::uint16_t port = 0;
  /// A name such as eth1, or one of its IPv4 addresses. Empty, the routing table picks one.
  std::string interface;
};

}  // namespace covey::io
