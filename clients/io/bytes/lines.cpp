#include "covey/io/bytes/lines.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/core/base/utf8.h"
#include "covey/io/messages.h"

namespace covey::io {

bool Lines::append_next(std::string& text, std::size_t most) {
  const std::size_t begin = text.size();
  ++count_;
  for (std::string_view next = bytes_.peek(1); !next.empty(); next = bytes_.peek(1)) {
    if (std::exchange(after_return_, false) && next.front() == '\n') {
      bytes_.skip(1);
      continue;
    }
    const std::size_t length =
        std::ranges::find_if(next, [](char c) { return c == '\n' || c == '\r'; }) - next.begin();
    if (!inside_long_line_ && text.size() + length > most) {
      inside_long_line_ = true;
      throw error(fmt::format("the row is longer than {} MiB, or a quote in it is never closed",
                              most >> 20U));
    }
    text.append(next.substr(0, inside_long_line_ ? 0 : length));
    const bool ends = length < next.size();
    after_return_ = ends && next[length] == '\r';
    bytes_.skip(length + (ends ? 1 : 0));
    if (ends && !std::exchange(inside_long_line_, false)) {
      decode(text, begin);
      return true;
    }
  }
  decode(text, begin);
  return text.size() > begin;
}

std::string_view Lines::read_ahead() {
  if (after_return_ && bytes_.peek(0).starts_with('\n')) {
    after_return_ = false;
    bytes_.skip(1);
  }
  return after_return_ || encoding_ == Encoding::kWindows1252 ? "" : bytes_.peek(0);
}

void Lines::skip(std::size_t lines, std::size_t bytes) {
  count_ += lines;
  bytes_.skip(bytes);
}

// The first line with more than ASCII decides. Text in a code page is all but never valid UTF-8.
void Lines::decode(std::string& text, std::size_t begin) {
  const std::string_view line = std::string_view(text).substr(begin);
  unsigned char all_bits = 0;
  for (const char c : line) {
    all_bits |= static_cast<unsigned char>(c);
  }
  if (all_bits < 0x80) {
    return;
  }
  const Encoding own = is_utf8(line) ? Encoding::kUtf8 : Encoding::kWindows1252;
  if (encoding_ != Encoding::kAsciiSoFar && encoding_ != own) {
    throw error(
        fmt::format("the line is {}UTF-8, unlike earlier ones; save the file in one encoding",
                    own == Encoding::kUtf8 ? "" : "not "));
  }
  if (own == Encoding::kWindows1252) {
    const std::optional<std::string> converted = from_windows_1252(line);
    if (!converted) {
      throw error("the line is neither UTF-8 nor Windows-1252; save the file as UTF-8");
    }
    if (encoding_ != own) {
      tell(fmt::format("{}, line {}: is not UTF-8, so the file is read as Windows-1252",
                       bytes_.name(), count_));
    }
    text.resize(begin);
    text += *converted;
  }
  encoding_ = own;
}

BrokenRow Lines::error(std::string_view cause) const {
  return BrokenRow{fmt::format("{}, line {}: {}", bytes_.name(), count_, cause)};
}

}  // namespace covey::io
