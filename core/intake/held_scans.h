#pragma once

#include <deque>
#include <map>
#include <optional>

#include "covey/core/intake/preparation.h"
#include "covey/core/intake/scan_checker.h"
#include "covey/core/intake/scan_order.h"

namespace covey {

/// The scans between their arrival and the filter.
class HeldScans {
 public:
  struct Due {
    Scan scan;
    /// The measurements of its sensor's next scans, as far as its DetectionModel looks ahead among
    /// those that were held then.
    std::vector<double> look_ahead;
  };

  struct Waiting {
    ScanOrder::Ticket ticket = 0;
    Scan scan;
  };

  struct State {
    ScanOrder order;
    /// In the order that `order` holds them in.
    std::deque<Waiting> waiting;
    std::deque<Due> due;
    std::uint64_t reported_aside = 0;
  };

  /// `pipeline` must be resolved. It keeps the scans in `state`.
  HeldScans(const Pipeline& pipeline, State& state);

  [[nodiscard]] const ScanOrder& order() const { return state_.order; }
  [[nodiscard]] bool empty() const { return state_.waiting.empty() && state_.due.empty(); }
  [[nodiscard]] std::optional<ScanRefusal> check(const Scan& scan) const;

  /// As check(), but late scans that persist reset the time, and the last of them passes.
  std::optional<ScanRefusal> offer(const Scan& scan);

  /// For a scan that has passed.
  void add(Scan scan);
  /// The same for one that goes straight to the filter, while none is held. Returns what that is to
  /// get in its place, if it differs.
  std::optional<Scan> pass(const Scan& scan);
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
  /// Of the oldest waiting scan.
  [[nodiscard]] std::vector<double> look_ahead() const;

  ScanChecker checker_;
  Preparation preparation_;
  /// For each sensor that looks ahead, how far.
  std::map<std::string, double> seconds_ahead_;
  State& state_;
  /// Of the waiting scans, after so many that have left.
  std::vector<Glimpse> glimpses_;
  std::ptrdiff_t left_ = 0;
};

}  // namespace covey
