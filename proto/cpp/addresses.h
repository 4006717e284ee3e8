#pragma once

// Internal to the server and the clients.

#include <string>
#include <string_view>
#include <vector>

namespace covey {

/// The parts between commas, without the spaces around them. Some may be empty.
std::vector<std::string> split_addresses(std::string_view list);

/// Only a plain HOST:PORT counts, since gRPC's other forms of address can lead anywhere.
bool is_loopback(const std::string& address);

}  // namespace covey
