#pragma once

#include <string>
#include <string_view>

namespace covey::io {

/// Valid UTF-8 that cannot steer a terminal or break XML. Whatever could becomes U+FFFD.
std::string printable(std::string_view text);

}  // namespace covey::io
