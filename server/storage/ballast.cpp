#include "covey/server/storage/ballast.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace covey::server {

std::filesystem::space_info Ballast::adjust() {
  // After a crash, a database grows by up to its journal's 2 MiB before it can erase anything.
  constexpr std::uintmax_t kSize = 3 << 20;
  std::error_code ignored;
  const std::filesystem::space_info disk = std::filesystem::space(file_.parent_path(), ignored);
  if (disk.available < kSize / 4) {
    std::filesystem::remove(file_, ignored);
    may_be_missing_ = true;
  } else if (may_be_missing_ && disk.available > 4 * kSize) {
    if (const int file = open(file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
        file >= 0) {
      posix_fallocate(file, 0, kSize);
      close(file);
    }
    may_be_missing_ = false;
  } else {
    return disk;
  }
  return std::filesystem::space(file_.parent_path(), ignored);
}

}  // namespace covey::server
