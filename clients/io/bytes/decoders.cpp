// Bytes that are made from other bytes.

#include <bit>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>
#include <iconv.h>
#define ZLIB_CONST
#include <zlib.h>

#include "covey/core/base/invalid_input.h"
#include "covey/io/bytes/bytes.h"

namespace covey::io {
namespace {

class Unzipper {
 public:
  explicit Unzipper(Bytes packed) : source(std::move(packed)) {
    constexpr int kGzipOnly = 16 + MAX_WBITS;
    if (inflateInit2(&stream_, kGzipOnly) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  Unzipper(const Unzipper&) = delete;
  Unzipper& operator=(const Unzipper&) = delete;
  ~Unzipper() { inflateEnd(&stream_); }

  std::size_t fetch(std::span<char> buffer) {
    stream_.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream_.avail_out = buffer.size();
    while (stream_.avail_out == buffer.size()) {
      const std::string_view packed = source.peek(1);
      if (packed.empty() && between_members_) {
        break;
      }
      stream_.next_in = reinterpret_cast<const Bytef*>(packed.data());
      stream_.avail_in = packed.size();
      const int status = inflate(&stream_, Z_NO_FLUSH);
      source.skip(packed.size() - stream_.avail_in);
      between_members_ = status == Z_STREAM_END;
      if (between_members_) {
        inflateReset(&stream_);
      } else if (status != Z_OK) {
        throw InvalidInput(fmt::format("{}: the gzip data is {} at byte {}", source.name(),
                                       packed.empty() ? "cut short" : "damaged", source.offset()));
      }
    }
    return buffer.size() - stream_.avail_out;
  }

  Bytes source;

 private:
  z_stream stream_{};
  bool between_members_ = false;
};

/// To UTF-8.
class Converter {
 public:
  explicit Converter(const char* from) : handle_(iconv_open("UTF-8", from)) {
    if (std::bit_cast<std::intptr_t>(handle_) == -1) {
      throw std::runtime_error(fmt::format("this system cannot read {}", from));
    }
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() { iconv_close(handle_); }

  /// Takes what it can off `input`, and returns how much of `output` it has filled.
  std::size_t convert(std::string_view& input, std::span<char> output) {
    char* from = const_cast<char*>(input.data());  // iconv only reads it.
    char* to = output.data();
    std::size_t left = input.size();
    std::size_t room = output.size();
    iconv(handle_, &from, &left, &to, &room);
    input.remove_prefix(input.size() - left);
    return output.size() - room;
  }

 private:
  iconv_t handle_;
};

struct Narrower {
  Narrower(Bytes wide, const char* encoding) : source(std::move(wide)), converter(encoding) {}

  std::size_t fetch(std::span<char> buffer) {
    for (const std::size_t least : {2, 4}) {  // A character has one unit or two.
      std::string_view wide = source.peek(least);
      const std::size_t before = wide.size();
      const std::size_t count = converter.convert(wide, buffer);
      source.skip(before - wide.size());
      if (count > 0 || before == 0) {
        return count;
      }
    }
    throw InvalidInput(
        fmt::format("{}: the UTF-16 text is damaged at byte {}", source.name(), source.offset()));
  }

  Bytes source;
  Converter converter;
};

template <class Decoder>
Bytes through(const std::shared_ptr<Decoder>& decoder) {
  return {decoder->source.name(),
          [decoder](std::span<char> buffer) { return decoder->fetch(buffer); },
          [decoder] { return decoder->source.progress(); }};
}

}  // namespace

Bytes unzipped(Bytes bytes) {
  if (bytes.peek(2).starts_with("\x1F\x8B")) {
    return through(std::make_shared<Unzipper>(std::move(bytes)));
  }
  return bytes;
}

Bytes without_wide_characters(Bytes bytes) {
  constexpr std::string_view kMark = "\xEF\xBB\xBF";
  const std::string_view start = bytes.peek(4);
  const auto zero_at = [&](std::size_t k) { return start.size() >= 4 && start[k] == '\0'; };
  if (start.starts_with("\xFF\xFE") || (zero_at(1) && zero_at(3) && !zero_at(0))) {
    bytes = through(std::make_shared<Narrower>(std::move(bytes), "UTF-16LE"));
  } else if (start.starts_with("\xFE\xFF") || (zero_at(0) && zero_at(2) && !zero_at(1))) {
    bytes = through(std::make_shared<Narrower>(std::move(bytes), "UTF-16BE"));
  }
  while (bytes.peek(kMark.size()).starts_with(kMark)) {
    bytes.skip(kMark.size());
  }
  return bytes;
}

std::optional<std::string> from_windows_1252(std::string_view text) {
  static thread_local Converter converter("WINDOWS-1252");
  std::string converted(3 * text.size(), '\0');
  converted.resize(converter.convert(text, converted));
  return text.empty() ? std::optional(converted) : std::nullopt;
}

}  // namespace covey::io
