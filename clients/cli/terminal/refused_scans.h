#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <string_view>

#include "covey/core/intake/scan_order.h"

namespace covey::cli {

/// Tells of the scans that a run leaves out, and keeps count. Any thread may use it.
class RefusedScans {
 public:
  /// Real feeds have late scans, so these do not fail a run.
  void add_late(std::string_view place, std::string_view cause);
  void add_faulty(std::string_view place, std::string_view cause);
  /// `message` names the place.
  void add_broken(std::string_view message);

  /// After each scan that `order` has admitted: tells if it has set the one before aside.
  void note_order(const std::string& place, const ScanOrder& order);

  /// Tells the totals. Throws InvalidInput if any scan was faulty.
  void conclude() const;

 private:
  void add(std::size_t& count, std::string_view message);

  mutable std::mutex mutex_;
  std::size_t late_ = 0;
  std::size_t faulty_ = 0;
  std::size_t wild_ = 0;
  std::optional<std::uint64_t> set_aside_;
  std::string last_place_;
};

}  // namespace covey::cli
