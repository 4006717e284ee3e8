#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/intake/clock_watch.h"
#include "covey/core/pipeline.h"
#include "covey/core/scan.h"

namespace covey {

/// Decides when each scan goes to the filter. It knows only sensors, times and sizes, so that a
/// server can keep a copy in step with its log and answer scans long before the filter reaches
/// them.
///
/// A scan is held until the present of its ClockWatch is `max_delay` past it, and is late if a
/// newer one has gone already. Where late scans are folded in, it goes as soon as its time is
/// believed, and is late only if one that is `max_delay` newer has gone. One whose time is
/// contradicted is *set aside*: it waits for the present to reach it, and is given up at the end of
/// input, or as soon as its whole sensor is set aside.
class ScanOrder {
 public:
  /// Counts the scans admitted, from 1.
  using Ticket = std::uint64_t;

  /// A scan that is held no longer.
  struct Release {
    Ticket ticket = 0;
    /// If so, it does not go to the filter.
    bool given_up = false;
    /// The tracker's time with it. That is its own, unless it is folded in.
    Time time;
  };
  using Releases = std::vector<Release>;

  struct Held {
    Time time;
    Ticket ticket = 0;
    std::uint64_t bytes = 0;
    bool aside = false;
    /// Empty if it is from a checkpoint of version 1.
    std::string sensor;
  };

  /// Besides that of its clocks.
  struct State {
    std::optional<Time> released;  ///< The newest time that has gone to the filter.
    std::deque<Held> held;         ///< By time, and then by arrival.
    std::uint64_t held_bytes = 0;
    Ticket tickets = 0;
    std::uint64_t set_aside = 0;
  };

  /// Goes by a resolved `pipeline` from now on.
  void follow(const Pipeline& pipeline);

  /// Less its sensor's `time_offset`. All other times here are on that clock.
  [[nodiscard]] Time time_of(const Scan& scan) const;

  /// The oldest time that is not late, if any is.
  [[nodiscard]] std::optional<Time> earliest() const;

  /// Why a scan at `time` is late, if it is.
  [[nodiscard]] std::optional<ScanRefusal> check(Time time) const;

  /// Takes a scan that is not late. Returns those that are now due, in order.
  Releases admit(const Scan& scan);

  /// Those up to the present, without waiting for `max_delay`.
  Releases flush();

  /// All of them, as at the end of input.
  Releases drain();

  /// The same, and the next scan sets the time, however old it is.
  Releases reset_time();

  /// Whether flush() would release any.
  [[nodiscard]] bool holds_any() const {
    return !state_.held.empty() && state_.held.front().time <= clocks_.horizon();
  }

  /// Of the scans that would still be held after one at `time`, and are not ahead of it in doubt.
  [[nodiscard]] std::uint64_t bytes_held_after(Time time) const;

  [[nodiscard]] Ticket last_ticket() const { return state_.tickets; }

  /// How many scans have ever been set aside.
  [[nodiscard]] std::uint64_t set_aside() const { return state_.set_aside; }

  [[nodiscard]] ClockWatch& clocks() { return clocks_; }
  [[nodiscard]] const ClockWatch& clocks() const { return clocks_; }
  [[nodiscard]] State& state() { return state_; }
  [[nodiscard]] const State& state() const { return state_; }

  /// Both states, in the format of checkpoints. These two are defined with it, in core/format.
  [[nodiscard]] std::string save() const;
  /// Throws InvalidInput.
  void restore(std::string_view saved);

 private:
  [[nodiscard]] bool overflows() const;
  [[nodiscard]] bool oldest_is_believed() const;
  void set_aside_those_ahead(const std::string& rejoined, Releases& releases);
  void give_up(std::size_t place, Releases& releases);
  void release_oldest(Releases& releases);

  double max_delay_ = 0;
  bool folds_ = false;
  /// Of the sensors that have one.
  NamedValues time_offsets_;
  ClockWatch clocks_;
  State state_;
};

}  // namespace covey
