#pragma once

#include <cstdint>
#include <filesystem>

namespace covey::server {

/// A file that only takes up room, and gives it back when others have filled the disk. A database
/// needs some to be opened, and even to erase. One thread at a time may use it.
class Ballast {
 public:
  /// Adjusts it at once.
  explicit Ballast(std::filesystem::path file) : file_(std::move(file)) { adjust(); }

  /// Removes the file if the disk is full, and makes it again once there is ample room. It never
  /// fails. Returns the disk's sizes after that, which are all ones if they are unknown.
  std::filesystem::space_info adjust();

 private:
  const std::filesystem::path file_;
  bool may_be_missing_ = true;
};

}  // namespace covey::server
