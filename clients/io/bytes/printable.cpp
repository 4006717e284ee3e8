#include "covey/io/bytes/printable.h"

#include <boost/locale/utf.hpp>

namespace covey::io {
namespace {

bool is_printable(char32_t c) {
  const bool control = c < 0x20 || (c >= 0x7F && c < 0xA0);
  const bool redirects = (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
  const bool no_character = c == 0xFFFE || c == 0xFFFF || c > 0x10FFFF;
  return !control && !redirects && !no_character;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const char* end = text.data();
    const char32_t c = boost::locale::utf::utf_traits<char>::decode(end, end + text.size());
    const std::size_t length = is_printable(c) ? end - text.data() : 1;
    result += is_printable(c) ? text.substr(0, length) : "\uFFFD";
    text.remove_prefix(length);
  }
  return result;
}

}  // namespace covey::io
