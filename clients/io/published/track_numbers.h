#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "covey/core/update.h"

namespace covey::io {

/// Lends each track one of the few numbers that a format has. A track gets the number that equals
/// its id, where that can be. A number rests after its track's end, so that a display which has
/// missed the end cannot join two tracks.
class TrackNumbers {
 public:
  /// Longer than displays coast a track that has fallen silent.
  static constexpr double kRestSeconds = 60;

  struct Loan {
    std::uint32_t number = 0;
    bool is_new = false;
  };

  /// They run from 1 to `highest`.
  explicit TrackNumbers(std::uint32_t highest) : slots_(highest) {}

  /// Nothing if all are lent or resting, of which it warns.
  std::optional<Loan> lend(TrackId id, Time now);
  /// The number that it had, if any.
  std::optional<std::uint32_t> take_back(TrackId id, Time now);

 private:
  struct Slot {
    std::optional<TrackId> last_holder;
    std::optional<Time> returned;
  };

  std::vector<Slot> slots_;
  std::map<TrackId, std::uint32_t> lent_;
  /// When a search last found none. No other at that time need try.
  std::optional<Time> exhausted_;
};

}  // namespace covey::io
