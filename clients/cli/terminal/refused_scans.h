#pragma once

#include <cstddef>
#include <mutex>
#include <string_view>

namespace covey::cli {

/// Tells of the scans that a run leaves out, and keeps count. Any thread may use it.
class RefusedScans {
 public:
  /// Real feeds have late scans, so these do not fail a run.
  void add_late(std::string_view place, std::string_view cause);
  void add_faulty(std::string_view place, std::string_view cause);

  /// Tells the totals. Throws InvalidInput if any scan was faulty.
  void conclude() const;

 private:
  void add(std::size_t& count, std::string_view place, std::string_view cause);

  mutable std::mutex mutex_;
  std::size_t late_ = 0;
  std::size_t faulty_ = 0;
};

}  // namespace covey::cli
