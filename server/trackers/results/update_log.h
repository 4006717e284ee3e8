#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <variant>
#include <vector>

#include "covey/server/storage/store.h"
#include "covey/server/trackers/listeners.h"
#include "covey/server/trackers/memory_budget.h"
#include "covey/server/trackers/refusal.h"
#include "covey/server/trackers/results/encoded_response.h"
#include "covey/server/trackers/results/pictures.h"

namespace covey::server {

/// One tracker's retained updates, of which it holds the recent ones. Any thread may use it.
///
/// All subscribers share these messages and each keeps only its own position, so a slow one costs
/// no memory and delays no one. If it falls behind the oldest update, it is told so.
///
/// Updates that hold changes are kept in stretches, each with the pictures from before its first.
/// A stretch goes as a whole, so every update that is held can be made complete.
class UpdateLog {
 public:
  using Entry = std::shared_ptr<const EncodedResponse>;
  struct NotYet {};
  struct OnDisk {};
  struct Complete {};
  using Read = std::variant<Entry, NotYet, OnDisk, Complete, Refusal>;

  /// Lets the oldest updates go past `most_bytes` or its share of `pool`, but always keeps the
  /// newest stretch. If `durable`, they stay until they are saved, and those of `stored` are on
  /// disk already.
  UpdateLog(std::size_t most_bytes, bool durable, Numbers stored,
            std::shared_ptr<MemoryPool> pool = MemoryBudget().updates);

  /// `update` must have the next sequence number, and `before` be what those before it add up to.
  void append(Entry update, const Pictures& before);
  /// Wakes the listeners, if anything was appended since the last call.
  void announce();

  /// Lets go of what other trackers have come to need.
  void trim();

  /// The updates up to `sequence` are on disk.
  void mark_saved(std::uint64_t sequence);
  /// Those before `sequence` are about to be erased.
  void retain_from(std::uint64_t sequence);
  /// So are all that are only on disk.
  void forget_saved();

  /// No more updates will come. Readers get those that are left, and then `reason`, if any.
  /// Only the first call counts.
  void close(std::optional<Refusal> reason);

  [[nodiscard]] Read read(std::uint64_t sequence) const;
  [[nodiscard]] Numbers bounds() const;
  [[nodiscard]] std::uint64_t memory_bytes() const { return share_.bytes(); }

  /// What adds up to the pictures before an update.
  struct Lead {
    /// Null if they are to be added to the caller's own.
    std::shared_ptr<const Pictures> start;
    std::vector<Entry> updates;
  };
  /// For update `sequence`, which holds changes, and a caller whose own pictures go as far as
  /// `known`. Nothing unless that update is held.
  [[nodiscard]] std::optional<Lead> lead_to(std::uint64_t sequence, std::uint64_t known) const;

  /// What close() was given, if the updates were cut short.
  [[nodiscard]] std::optional<Refusal> close_reason() const;

  /// Wakes `listener` after each announce() and close().
  void listen(std::weak_ptr<Listener> listener) { listeners_.add(std::move(listener)); }

 private:
  /// Updates that hold changes, or else one that holds none.
  struct Stretch {
    Numbers sequences;
    std::shared_ptr<const Pictures> before;
    std::size_t bytes = 0;
  };

  static std::size_t memory_of(const Entry& update) {
    return update->bytes().size() + 2 * sizeof(EncodedResponse);
  }

  [[nodiscard]] bool last_stretch_has_room() const;
  void let_go();

  const std::size_t most_bytes_;
  const bool durable_;
  Listeners listeners_;

  mutable std::mutex mutex_;  // Guards what follows.
  std::deque<Entry> held_;
  std::deque<Stretch> stretches_;
  std::uint64_t oldest_;
  std::uint64_t first_held_;
  std::uint64_t last_saved_;
  std::size_t bytes_ = 0;
  MemoryShare share_;
  bool has_news_ = false;
  bool closed_ = false;
  std::optional<Refusal> reason_;
};

}  // namespace covey::server
