#include "covey/proto/addresses.h"

#include <algorithm>

#include <arpa/inet.h>

namespace covey {

std::vector<std::string> split_addresses(std::string_view list) {
  std::vector<std::string> addresses;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(',', start), list.size());
    std::string& address = addresses.emplace_back(list.substr(start, end - start));
    address.erase(address.find_last_not_of(' ') + 1).erase(0, address.find_first_not_of(' '));
    start = end + 1;
  }
  return addresses;
}

bool is_loopback(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  if (colon == std::string::npos ||
      address.find_first_not_of("0123456789", colon + 1) != std::string::npos) {
    return false;
  }
  const std::string host = address.substr(0, colon);
  in_addr ip{};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &ip) == 1 && ntohl(ip.s_addr) >> 24U == IN_LOOPBACKNET);
}

}  // namespace covey
