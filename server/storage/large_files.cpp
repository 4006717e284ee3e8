#include "covey/server/storage/large_files.h"

#include <algorithm>
#include <charconv>
#include <fstream>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

class OpenFile {
 public:
  OpenFile(const std::filesystem::path& path, int flags)
      : path_(path), descriptor_(open(path.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
    check(descriptor_ >= 0);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor_); }

  void write(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
      check(written > 0 || errno == EINTR);
      bytes.remove_prefix(std::max<ssize_t>(written, 0));
    }
  }

  /// Few are ever read, so their pages need not push others out of the cache.
  void sync() const {
    check(fsync(descriptor_) == 0);
    posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED);
  }

 private:
  void check(bool succeeded) const {
    if (!succeeded) {
      throw StorageError(fmt::format("cannot write {}: {}", path_.filename().string(),
                                     std::generic_category().message(errno)));
    }
  }

  std::filesystem::path path_;
  int descriptor_;
};

}  // namespace

LargeFiles::LargeFiles(std::filesystem::path folder, const std::set<std::int64_t>& in_use)
    : folder_(std::move(folder)), last_(in_use.empty() ? 0 : *in_use.rbegin()) {
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
    const std::string name = entry.path().filename();
    std::int64_t file = 0;
    std::from_chars(name.data(), name.data() + name.size(), file);
    if (file > 0 && !in_use.contains(file)) {
      remove({&file, 1});
    }
  }
}

std::int64_t LargeFiles::add(std::string_view bytes) {
  if (std::error_code shows_below; std::filesystem::create_directory(folder_, shows_below)) {
    OpenFile(folder_ / "..", O_RDONLY | O_DIRECTORY).sync();
  }
  const std::int64_t number = ++last_;
  try {
    const OpenFile file(path_of(number), O_WRONLY | O_CREAT | O_TRUNC);
    file.write(bytes);
    file.sync();
  } catch (const StorageError&) {
    remove({&number, 1});
    throw;
  }
  return number;
}

void LargeFiles::sync() const {
  OpenFile(folder_, O_RDONLY | O_DIRECTORY).sync();
}

std::string LargeFiles::read(std::int64_t file, std::size_t size) const {
  std::error_code error;
  const std::uintmax_t found = std::filesystem::file_size(path_of(file), error);
  if (error || found != size) {
    throw Damage(fmt::format("its file {}/{} {}", folder_.filename().string(), file,
                             error ? "is missing" : "has the wrong size"));
  }
  std::string bytes(size, '\0');
  if (!std::ifstream(path_of(file), std::ios::binary).read(bytes.data(), std::ssize(bytes))) {
    throw StorageError(fmt::format("cannot read {}/{}", folder_.filename().string(), file));
  }
  return bytes;
}

void LargeFiles::remove(std::span<const std::int64_t> files) const {
  for (const std::int64_t file : files) {
    std::error_code ignored;
    std::filesystem::remove(path_of(file), ignored);
  }
}

}  // namespace covey::server
