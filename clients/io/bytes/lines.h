#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/io/bytes/bytes.h"

namespace covey::io {

/// One line or row cannot be read, but the next may be.
class BrokenRow : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// The lines of a text, in UTF-8 whether it is in that, UTF-16 or Windows-1252. A line ends in any
/// of LF, CR LF and CR.
class Lines {
 public:
  static constexpr std::size_t kLongest = 1 << 20;

  explicit Lines(Bytes bytes) : bytes_(without_wide_characters(std::move(bytes))) {}

  /// Appends the next line to `text`, and returns whether there was one. Throws BrokenRow if that
  /// would make `text` longer than `most`.
  bool append_next(std::string& text, std::size_t most = kLongest);

  /// From the next line on, as far as it has come in. Empty unless the text needs no decoding.
  std::string_view read_ahead();
  /// Passes over `lines` whole lines of that.
  void skip(std::size_t lines, std::size_t bytes);

  /// How many have been read.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] const Bytes& bytes() const { return bytes_; }

 private:
  enum class Encoding : std::uint8_t { kAsciiSoFar, kUtf8, kWindows1252 };

  void decode(std::string& text, std::size_t begin);
  [[nodiscard]] BrokenRow error(std::string_view cause) const;

  Bytes bytes_;
  std::size_t count_ = 0;
  Encoding encoding_ = Encoding::kAsciiSoFar;
  bool after_return_ = false;
  bool inside_long_line_ = false;
};

}  // namespace covey::io
