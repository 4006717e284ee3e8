#pragma once

#include <memory>
#include <optional>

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

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace covey
