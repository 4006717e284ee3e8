#pragma once

#include <cstdint>
#include <set>
#include <utility>

#include "covey/core/intake/scan_order.h"
#include "covey/core/scan.h"
#include "covey/storage/v1/storage.pb.h"

namespace covey::server {

/// Of all but its time. Checkpoints store these, so the way to compute them must stay.
std::uint64_t digest_of(const Scan& scan);

/// Knows a scan that comes again under another run or number, as from a gateway that was started
/// anew. It remembers those that are held or were just filtered. Older ones are late anyway.
class RecentScans {
 public:
  [[nodiscard]] bool contains(Time time, std::uint64_t digest) const {
    return scans_.contains({time, digest});
  }

  void add(Time time, std::uint64_t digest) { scans_.emplace_hint(scans_.end(), time, digest); }

  /// Forgets those that `order` has given up or left behind.
  void follow(const ScanOrder& order);

  void save(storage::v1::Checkpoint& checkpoint) const;
  void load(const storage::v1::Checkpoint& checkpoint);

 private:
  std::set<std::pair<Time, std::uint64_t>> scans_;
};

}  // namespace covey::server
