#include "covey/io/rereadable.h"

#include <filesystem>

namespace covey::io {

Rereadable::Rereadable(const std::string& path) {
  if (std::error_code ignored; path == "-" || !std::filesystem::is_regular_file(path, ignored)) {
    pipe_ = std::make_shared<Pipe>(Pipe{Bytes(path)});
  }
}

std::unique_ptr<Table> Rereadable::open(const ScanInput& input, bool is_last) {
  if (!pipe_) {
    return open_table(input);
  }
  const auto fetch = [pipe = pipe_, is_last,
                      done = std::size_t{0}](std::span<char> buffer) mutable {
    const bool is_new = done >= pipe->kept.size();
    const std::size_t count =
        is_new ? pipe->bytes.read(buffer) : pipe->kept.copy(buffer.data(), buffer.size(), done);
    pipe->kept.append(buffer.data(), is_new && !is_last ? count : 0);
    done += count;
    return count;
  };
  return open_table(input, Bytes(pipe_->bytes.name(), fetch));
}

}  // namespace covey::io
