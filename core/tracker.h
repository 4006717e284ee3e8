#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "covey/core/base/executor.h"
#include "covey/core/pipeline.h"
#include "covey/core/scan.h"
#include "covey/core/simd/kernels.h"
#include "covey/core/update.h"

namespace covey {

/// One running pipeline: scans in, updates out. One thread at a time may use it.
///
/// The updates are a pure function of the pipeline and the scans. They are equal to the bit for one
/// build on one instruction set, whatever the executor.
class Tracker {
 public:
  /// Throws InvalidInput if the pipeline is wrong.
  explicit Tracker(const Pipeline& pipeline, Executor executor = {},
                   const simd::Kernels& kernels = simd::best_kernels());
  Tracker(Tracker&& other) noexcept;
  Tracker& operator=(Tracker&& other) noexcept;
  ~Tracker();

  /// Throws InvalidInput, and changes nothing, if ScanChecker refuses the scan or input has ended.
  Update process(const Scan& scan);

  /// Ends the input. Each call returns one more of the smoothed sets still in the lag window, and
  /// then nothing.
  std::optional<Update> finish();

  /// All state between two calls, without the pipeline. Later releases can restore it.
  [[nodiscard]] std::string save() const;

  /// Replaces the state, so that the updates go on as those of the tracker that saved it. Throws
  /// InvalidInput, and changes nothing, if `checkpoint` is damaged or does not fit the pipeline.
  /// For one from a later release, that is a NewerFormat.
  void restore(std::string_view checkpoint);

  /// Later scans use `pipeline`, and tracks keep their ids. Throws InvalidInput, and changes
  /// nothing, if resolve() or check_change() does.
  void change(const Pipeline& pipeline);

  /// Of the last update, and 0 before the first.
  [[nodiscard]] std::uint64_t sequence() const;

  /// Of the newest scan.
  [[nodiscard]] std::optional<Time> time() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace covey
