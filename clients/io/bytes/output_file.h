#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace covey::io {

/// A file that is being written. Every failure throws, so a full disk is never passed over. One
/// thread at a time may use it.
class OutputFile {
 public:
  /// "-" is standard output.
  explicit OutputFile(const std::string& path);

  /// To a terminal, whatever could steer it is replaced. A file or a pipe gets `text` as it is.
  void write(std::string_view text);
  void flush();

  [[nodiscard]] bool is_terminal() const { return is_terminal_; }

 private:
  void check(bool succeeded) const;

  std::string name_;
  /// For `file_`, whose own would make a system call for every twenty rows.
  std::vector<char> buffer_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  bool is_terminal_ = false;
};

/// Nothing for an empty path.
std::optional<OutputFile> open_if_named(const std::string& path);

/// Throws InvalidInput if an output would overwrite an input or another output. Empty paths are
/// passed over.
void require_distinct(const std::vector<std::string>& inputs,
                      const std::vector<std::string>& outputs);

}  // namespace covey::io
