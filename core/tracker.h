#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/executor.h"
#include "covey/core/pipeline.h"
#include "covey/core/scan.h"
#include "covey/core/update.h"

namespace covey {

namespace simd {
struct Kernels;
}

/// One running pipeline: scans in, updates out. One thread at a time may use it.
///
/// The updates are a pure function of the pipeline and the scans. They are equal to the bit for one
/// build on one instruction set, whatever the executor.
class Tracker {
 public:
  /// Throws InvalidInput if the pipeline is wrong.
  explicit Tracker(const Pipeline& pipeline, Executor executor = {});
  Tracker(Tracker&& other) noexcept;
  Tracker& operator=(Tracker&& other) noexcept;
  ~Tracker();

  /// Takes a scan as it arrives, and holds it as `max_delay` and `max_gap` say. Returns why not
  /// if it is faulty or late. When late scans persistently go on from before a leap in time, so
  /// does the tracker. Throws InvalidInput if input has ended.
  [[nodiscard]] std::optional<ScanRefusal> push(Scan scan);

  /// Filters the oldest scan that is due, if there is one. Call it after push() until there is
  /// none.
  std::optional<Update> next();

  /// Makes the scans that wait for `max_delay` due now.
  void flush();

  /// Filters a scan at once, for callers whose scans are in order and whose times can be trusted.
  /// Throws InvalidInput, and changes nothing, where push() would refuse it or scans are held.
  Update process(const Scan& scan);

  /// Ends the input. Each call returns one more update: first those of the scans that were held,
  /// then the sets that are still to come, such as those in the lag window, and then nothing.
  std::optional<Update> finish();

  /// While it `omits` them, updates come without smoothed sets, which saves most of the smoother's
  /// time. Nothing else changes: not the ids, and not what save() returns.
  void omit_smoothed(bool omits);

  /// All state between two calls, without the pipeline. Later releases can restore it.
  [[nodiscard]] std::string save() const;

  /// Replaces the state, so that the updates go on as those of the tracker that saved it. Throws
  /// InvalidInput, and changes nothing, if `checkpoint` is damaged or does not fit the pipeline.
  /// For one from a later release, that is a NewerFormat.
  void restore(std::string_view checkpoint);

  /// Later scans use `pipeline`, and tracks keep their ids. Returns the updates of the scans that
  /// were held, which still use the old one. Throws InvalidInput, and changes nothing, if resolve()
  /// or check_change() does.
  std::vector<Update> change(const Pipeline& pipeline);

  /// Of the last update, and 0 before the first.
  [[nodiscard]] std::uint64_t sequence() const;

  /// Of the last scan that was filtered.
  [[nodiscard]] std::optional<Time> time() const;

 private:
  friend struct TrackerInternals;
  Tracker(const Pipeline& pipeline, Executor executor, const simd::Kernels& kernels);

  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace covey
