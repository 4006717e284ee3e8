#include "covey/io/bytes/bytes.h"

#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include "covey/core/base/require.h"

namespace covey::io {
namespace {

class InputDescriptor {
 public:
  InputDescriptor(const std::string& path, std::string name)
      : name_(std::move(name)),
        descriptor_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    require(descriptor_ >= 0);
    std::error_code no_size;
    size_ = std::filesystem::file_size(path, no_size);
    size_ = no_size ? 0 : size_;
  }
  InputDescriptor(const InputDescriptor&) = delete;
  InputDescriptor& operator=(const InputDescriptor&) = delete;
  ~InputDescriptor() { close(descriptor_); }

  std::size_t fetch(std::span<char> buffer) {
    const ssize_t count = TEMP_FAILURE_RETRY(::read(descriptor_, buffer.data(), buffer.size()));
    require(count >= 0);
    done_ += count;
    return count;
  }

  [[nodiscard]] std::optional<double> progress() const {
    return size_ > 0 ? std::optional(static_cast<double>(done_) / static_cast<double>(size_))
                     : std::nullopt;
  }

 private:
  void require(bool succeeded) const {
    if (!succeeded) {
      throw InvalidInput(
          fmt::format("{}: cannot be read: {}", name_, std::generic_category().message(errno)));
    }
  }

  std::string name_;
  int descriptor_;
  std::size_t size_ = 0;
  std::size_t done_ = 0;
};

}  // namespace

Bytes::Bytes(const std::string& path) : name_(path == "-" ? "standard input" : path) {
  const auto file = std::make_shared<InputDescriptor>(path, name_);
  fetch_ = [file](std::span<char> buffer) { return file->fetch(buffer); };
  progress_ = [file] { return file->progress(); };
}

Bytes::Bytes(std::string name, Fetch fetch, Progress progress)
    : name_(std::move(name)), fetch_(std::move(fetch)), progress_(std::move(progress)) {}

std::string_view Bytes::peek(std::size_t least) {
  while (buffer_.size() - begin_ < least && !ended_) {
    buffer_.erase(0, std::exchange(begin_, 0));
    const std::size_t held = buffer_.size();
    buffer_.resize(held + kBlock);
    ended_ = true;  // It stays so if the fetch throws.
    const std::size_t count = fetch_(std::span(buffer_).subspan(held));
    ended_ = count == 0;
    buffer_.resize(held + count);
  }
  return std::string_view(buffer_).substr(begin_);
}

void Bytes::skip(std::size_t count) {
  begin_ += count;
  offset_ += count;
}

std::size_t Bytes::read(std::span<char> buffer) {
  const std::size_t count = peek(1).copy(buffer.data(), buffer.size());
  skip(count);
  return count;
}

}  // namespace covey::io
