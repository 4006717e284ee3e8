#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace covey::io {

/// A stream of bytes with a window onto what comes next. It never waits for more than it is asked
/// for, so a live pipe's data passes at once. Errors are InvalidInput.
class Bytes {
 public:
  /// The size of the buffers that a Fetch gets.
  static constexpr std::size_t kBlock = 1 << 16;

  /// Fills the start of a buffer, and returns how far. 0 is the end.
  using Fetch = std::function<std::size_t(std::span<char>)>;
  /// The share read so far, if the end is known.
  using Progress = std::function<std::optional<double>()>;

  /// "-" is standard input.
  explicit Bytes(const std::string& path);
  Bytes(std::string name, Fetch fetch, Progress progress = {});

  /// What comes next: `least` bytes or more, or else all that is left. Valid until the next call.
  std::string_view peek(std::size_t least);
  void skip(std::size_t count);
  /// As Fetch.
  std::size_t read(std::span<char> buffer);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t offset() const { return offset_; }
  [[nodiscard]] std::optional<double> progress() const {
    return progress_ ? progress_() : std::nullopt;
  }

 private:
  std::string name_;
  Fetch fetch_;
  Progress progress_;
  std::string buffer_;
  std::size_t begin_ = 0;
  std::size_t offset_ = 0;
  bool ended_ = false;
};

/// Unpacks `bytes` if they are gzip.
Bytes unzipped(Bytes bytes);

/// Turns UTF-16, with or without its mark, into UTF-8, and drops the mark of either.
Bytes without_wide_characters(Bytes bytes);

/// Nothing if `text` has a byte that the code page lacks.
std::optional<std::string> from_windows_1252(std::string_view text);

}  // namespace covey::io
