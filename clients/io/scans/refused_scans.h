#pragma once

#include <cstddef>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

namespace covey::io {

/// Tells of the scans that a run leaves out, and keeps count. Any thread may use it.
class RefusedScans {
 public:
  /// Real feeds have late scans, so these do not fail a run.
  void add_late(std::string_view place, std::string_view cause);
  void add_faulty(std::string_view place, std::string_view cause);
  /// For a row that is left out of a scan which goes on. That fails no run either.
  void add_bad_row(std::string_view place, std::string_view cause);
  /// `message` names the place.
  void add_broken(std::string_view message);
  void add_duplicate();
  /// For a report of a `source` in a feed, for which the pipeline has no sensor.
  void add_unused(std::string_view input, const std::string& source);
  /// For a scan that was set aside because its time is far ahead.
  void add_wild(std::string_view place);

  [[nodiscard]] bool has_bad_rows() const;
  /// Tells the totals. Throws InvalidInput if any scan was faulty.
  void conclude() const;

 private:
  void add(std::size_t& count, std::string_view message);

  mutable std::mutex mutex_;
  std::size_t late_ = 0;
  std::size_t duplicates_ = 0;
  std::size_t faulty_ = 0;
  std::size_t bad_rows_ = 0;
  std::size_t wild_ = 0;
  std::size_t unused_ = 0;
  std::set<std::string> unused_sources_;  ///< Those that have been told of.
};

}  // namespace covey::io
