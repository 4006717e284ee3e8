#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey {

/// Decides when each scan goes to the filter. It knows only times and sizes, so that a server can
/// keep a copy in step with its log and answer scans long before the filter reaches them.
///
/// The *present* is the newest time that it believes. A scan is held until the present is
/// `max_delay` past it, and is late if a newer one has gone already. A scan that *leaps* more than
/// `max_gap` ahead is believed only once further scans in a row have followed it. If they do not,
/// it is *set aside*: it waits for the present to reach it, and is given up at the end of input.
class ScanOrder {
 public:
  /// Counts the scans admitted, from 1.
  using Ticket = std::uint64_t;

  /// A scan that is held no longer.
  struct Release {
    Ticket ticket = 0;
    /// If so, it does not go to the filter.
    bool given_up = false;
  };
  using Releases = std::vector<Release>;

  struct Held {
    Time time;
    Ticket ticket = 0;
    std::uint64_t bytes = 0;
    bool aside = false;
  };

  /// All but what follow() sets.
  struct State {
    std::optional<Time> present;
    std::optional<Time> released;  ///< The time of the last scan that went to the filter.
    bool anchored = false;         ///< Whether a second time has borne out the first.
    double stride = 0;             ///< About the longest recent step of the present.
    std::vector<Time> leaps;       ///< The distinct times of the leaps in a row so far.
    std::deque<Held> held;         ///< By time, and then by arrival.
    std::uint64_t held_bytes = 0;
    Ticket tickets = 0;
    std::uint64_t set_aside = 0;
  };

  /// Goes by a resolved `pipeline` from now on.
  void follow(const Pipeline& pipeline);

  /// Why a scan at `time` is late, if it is.
  [[nodiscard]] std::optional<ScanRefusal> check(Time time) const;

  /// Takes a scan that is not late. Returns those that are now due, in order.
  Releases admit(const Scan& scan);
  /// Those up to the present, without waiting for `max_delay`.
  Releases flush();
  /// All of them, as at the end of input.
  Releases drain();

  /// Whether flush() would release any.
  [[nodiscard]] bool holds_any() const {
    return !state_.held.empty() && state_.held.front().time <= *state_.present;
  }
  [[nodiscard]] Ticket last_ticket() const { return state_.tickets; }

  /// How many scans have ever been set aside.
  [[nodiscard]] std::uint64_t set_aside() const { return state_.set_aside; }

  [[nodiscard]] State& state() { return state_; }

  /// That state, in the format of checkpoints. These two are defined with it, in core/format.
  [[nodiscard]] std::string save() const;
  /// Throws InvalidInput.
  void restore(std::string_view saved);

 private:
  [[nodiscard]] double reach() const;
  [[nodiscard]] bool starts_anew(Time time) const;
  void judge(Time time);
  void advance_to(Time time);
  void set_leaps_aside();
  void release_oldest(Releases& releases);

  double max_delay_ = 0;
  double max_gap_ = 0;
  std::size_t leaps_to_believe_ = 0;

  State state_;
};

}  // namespace covey
