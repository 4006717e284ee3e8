#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "covey/core/reporting/picture.h"
#include "covey/server/storage/store.h"

namespace covey::server {

/// Which of the next sets are to be made complete.
struct CompleteSetsDue {
  [[nodiscard]] bool any() const { return filtered || smoothed; }

  bool filtered = false;
  bool smoothed = false;
};

/// What a tracker's updates add up to, as far as the one of `sequence`.
struct Pictures {
  /// `update` must be the next.
  void add(Update update);

  /// The same, and it makes the update's first set of each kind complete where that is due. What
  /// it achieves is no longer due. It can do nothing from a picture that is not whole.
  void add_completing(Update& update, CompleteSetsDue& due, const Pipeline& pipeline);

  /// A copy without what only speeds add() up.
  [[nodiscard]] Pictures snapshot() const;
  /// About the memory of a snapshot.
  [[nodiscard]] std::size_t bytes() const;

  /// Nothing if the last sets were complete, since the last update then serves as well.
  [[nodiscard]] std::optional<std::string> encode() const;

  std::uint64_t sequence = 0;
  Picture filtered;
  Picture smoothed;
};

/// Those of the checkpoint at `position`, before which update `sequence` was the last. It waits for
/// the disk. What is missing or damaged leaves them empty, from which they recover by themselves.
Pictures read_pictures(Store& results, const std::string& instance_id, std::uint64_t position,
                       std::uint64_t sequence);

/// Throws Damage.
Update decode_update(const std::string& bytes);

}  // namespace covey::server
