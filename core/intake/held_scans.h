#pragma once

#include <deque>
#include <map>
#include <optional>

#include "covey/core/intake/scan_checker.h"
#include "covey/core/intake/scan_order.h"

namespace covey {

/// The scans between their arrival and the filter.
class HeldScans {
 public:
  struct Due {
    Scan scan;
    /// For a rotating radar: the measurements of its next scans, of those that were held then.
    std::vector<double> preview;
  };

  /// `pipeline` must be resolved.
  explicit HeldScans(const Pipeline& pipeline);

  [[nodiscard]] const ScanOrder& order() const { return order_; }
  [[nodiscard]] bool empty() const { return waiting_.empty() && due_.empty(); }
  [[nodiscard]] std::optional<ScanRefusal> check(const Scan& scan) const;

  /// For a scan that check() passes.
  void add(Scan scan);
  /// The same for one that goes straight to the filter, while none is held.
  void pass(const Scan& scan);
  void flush() { take(order_.flush()); }
  void drain() { take(order_.drain()); }

  std::optional<Due> next_due();

  /// How many scans were set aside since the last call.
  std::uint64_t take_set_aside();

  void archive(Archive& archive);

 private:
  void take(const ScanOrder::Releases& releases);
  [[nodiscard]] std::vector<double> preview_after(const Scan& scan,
                                                  std::span<const ScanOrder::Ticket> later) const;
  void archive_scan(Archive& archive, Scan& scan) const;

  ScanChecker checker_;
  ScanOrder order_;
  /// For each rotating radar, how far its preview reaches, in seconds.
  std::map<std::string, double> preview_seconds_;
  std::map<ScanOrder::Ticket, Scan> waiting_;
  std::deque<Due> due_;
  std::uint64_t reported_aside_ = 0;
};

}  // namespace covey
