#pragma once

#include <deque>
#include <map>
#include <optional>

#include "covey/core/intake/preparation.h"
#include "covey/core/intake/scan_checker.h"
#include "covey/core/intake/scan_order.h"

namespace covey {

/// The scans between their arrival and the filter.
///
/// Each release of its ScanOrder makes one scan due, which a server counts on. It is the released
/// one, unless clock offsets have been learnt. The order cannot know of those, so a scan that they
/// put earlier may *overtake* the released one, which then stands in for it later.
class HeldScans {
 public:
  struct Due {
    Scan scan;
    /// The measurements of its sensor's next scans, as far as its DetectionModel looks ahead among
    /// those that were held then.
    std::vector<double> look_ahead;
    /// The scan has the time at which it is to be filtered. That is so many seconds after its own,
    /// if it is folded in or its clock's offset is learnt.
    double age = 0;
  };

  struct Waiting {
    ScanOrder::Ticket ticket = 0;
    Scan scan;
    /// If so, only its time and sensor are left.
    bool has_overtaken = false;
  };

  struct State {
    ScanOrder order;
    /// In the order that `order` holds them in.
    std::deque<Waiting> waiting;
    /// As many as have overtaken and are still waiting. They have their own times.
    std::deque<Due> overtaken;
    std::deque<Due> due;
    /// The times of the order's last release, and of the scan that it made due.
    std::optional<Time> released;
    std::optional<Time> filtered;
    std::uint64_t reported_aside = 0;
  };

  /// `pipeline` must be resolved. It keeps the scans in `state`.
  HeldScans(const Pipeline& pipeline, State& state);

  /// Goes by these learnt offsets of the sensors' clocks from now on.
  void follow(NamedValues time_offsets) { learnt_offsets_ = std::move(time_offsets); }

  [[nodiscard]] const ScanOrder& order() const { return state_.order; }
  [[nodiscard]] bool empty() const { return state_.waiting.empty() && state_.due.empty(); }
  [[nodiscard]] std::optional<ScanRefusal> check(const Scan& scan) const;

  /// As check(), but late scans that persist reset the time, and the last of them passes.
  std::optional<ScanRefusal> offer(const Scan& scan);

  /// For a scan that has passed.
  void add(Scan scan);
  /// The same for one that goes straight to the filter, while none is held. Returns what that is to
  /// get in its place, if it differs.
  std::optional<Due> pass(const Scan& scan);
  void flush() { take(state_.order.flush()); }
  void drain() { take(state_.order.drain()); }
  void reset_time() { take(state_.order.reset_time()); }

  std::optional<Due> next_due();

  /// How many scans were set aside since the last call.
  std::uint64_t take_set_aside();

 private:
  /// A waiting scan in few bytes, since each look-ahead passes over many.
  struct Glimpse {
    Time time;
    /// The look-ahead of its sensor, whose address also tells sensors apart. Null if it has none.
    const double* seconds_ahead = nullptr;
    std::span<const double> measurements;
  };

  [[nodiscard]] Glimpse glimpse_of(const Scan& scan) const;
  void take(const ScanOrder::Releases& releases);
  /// Moves the scan at that place among the waiting ones out of it.
  Due take_waiting(std::size_t place);
  /// Of all that are overtaken or could overtake.
  Due take_earliest();
  [[nodiscard]] std::vector<double> look_ahead(std::size_t place) const;
  /// By the learnt offset of its sensor.
  [[nodiscard]] Time corrected(const std::string& sensor, Time time) const;
  /// At which to filter a scan whose `corrected` time that is, for a release at `released`.
  Time advance(Time corrected, Time released);

  ScanChecker checker_;
  Preparation preparation_;
  /// For each sensor that looks ahead, how far.
  std::map<std::string, double> seconds_ahead_;
  NamedValues learnt_offsets_;
  State& state_;
  /// Of the waiting scans, after so many that have left.
  std::vector<Glimpse> glimpses_;
  std::ptrdiff_t left_ = 0;
};

}  // namespace covey
