#include "covey/io/transports/address.h"

#include <charconv>

#include "covey/core/base/require.h"

namespace covey::io {

Address::Address(std::string_view flag, const std::string& written) : text(written) {
  const std::size_t at = written.find('@');
  const std::string_view place = std::string_view(written).substr(0, at);
  const std::size_t colon = place.rfind(':');
  const std::string_view digits = place.substr(colon + 1);
  const auto [end, failure] = std::from_chars(digits.begin(), digits.end(), port);
  host = place.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
  }
  if (colon == std::string_view::npos || host.empty() || failure != std::errc{} ||
      end != digits.end() || written.ends_with('@')) {
    throw InvalidInput(flag, in_quotes(written),
                       "must be an IP address and a port, as in 239.1.2.3:8600");
  }
  interface = at == std::string::npos ? "" : written.substr(at + 1);
}

}  // namespace covey::io
