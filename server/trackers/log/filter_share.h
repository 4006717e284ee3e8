#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "covey/server/trackers/log/record.h"
#include "covey/server/trackers/memory_budget.h"

namespace covey::server {

/// Keeps one tracker's filter within its share of the server's memory. One thread at a time may use
/// it.
///
/// It decides as a scan is admitted, so that the decision can go into the log with it. The filter
/// may be far behind then. So it reckons with a new track for every measurement that still waits.
class FilterShare {
 public:
  /// What is known of the filter.
  struct Demand {
    std::uint64_t tracks = 0;
    /// Of the scans that wait for it.
    std::uint64_t queued_bytes = 0;
  };

  explicit FilterShare(std::shared_ptr<MemoryPool> pool) : share_(std::move(pool)) {}

  /// Why no limit on tracks could make room for `scan`, if that is so.
  [[nodiscard]] std::optional<ScanRefusal> check(const Head& head, const Scan& scan) const;

  /// Claims memory for `scan`. Returns the track limit that is to hold from there on, if it
  /// changes. 0 is none.
  std::optional<std::uint32_t> admit(const Head& head, const Scan& scan, Demand demand);

  /// Whether so much waits that more could cause a limit which the filter would never have met.
  [[nodiscard]] bool is_crowded_by(const Head& head, std::uint64_t queued_bytes) const;

  /// While no scan waits: gives back all but what the filter keeps between two scans.
  void rest(const Head& head, std::uint64_t tracks);

  /// For a filter that is gone.
  void give_back() { share_.set(0); }

  [[nodiscard]] std::uint64_t bytes() const { return share_.bytes(); }

 private:
  MemoryShare share_;
  /// In measurements, of those that wait or are held.
  std::uint64_t largest_scan_ = 0;
};

/// Throws Refusal unless `pool` has room for what a filter under `rules` needs without any track.
void require_room(const Rules& rules, const std::shared_ptr<MemoryPool>& pool);

}  // namespace covey::server
