#pragma once

#include <cstdint>
#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <string_view>

namespace covey::server {

/// A folder of numbered files, for entries that a database would write twice and a page at a time.
/// One thread may add and remove while any others read. Failures throw StorageError.
class LargeFiles {
 public:
  /// Removes all but those `in_use`, since a crash can leave others. The folder is made when
  /// needed.
  LargeFiles(std::filesystem::path folder, const std::set<std::int64_t>& in_use);

  /// Returns the number of a new file, which is positive. It is durable after sync().
  std::int64_t add(std::string_view bytes);
  void sync() const;

  /// Throws Damage unless it is there and has `size` bytes.
  [[nodiscard]] std::string read(std::int64_t file, std::size_t size) const;

  /// What cannot be removed goes at the next start.
  void remove(std::span<const std::int64_t> files) const;

 private:
  [[nodiscard]] std::filesystem::path path_of(std::int64_t file) const {
    return folder_ / std::to_string(file);
  }

  const std::filesystem::path folder_;
  std::int64_t last_;
};

}  // namespace covey::server
