#pragma once

#include "covey/core/filtering/posterior.h"
#include "covey/core/format/archive.h"
#include "covey/core/models/measurement_batch.h"
#include "covey/core/models/model.h"

namespace covey {

/// Keys the random stream of each part of a step.
enum class Draw : std::uint8_t { kMove, kWeigh, kBegin, kResample, kMoveUndetected, kMiss, kBlend };

/// Everything that one recursion of a filter depends on, besides the filter's own state.
struct Step {
  /// The same draws for the same arguments, in whatever order threads ask for them.
  [[nodiscard]] Sampler sampler(Draw draw, std::size_t index = 0) const {
    return {kernels, random.branch(draw).branch(index)};
  }

  const Model& model;
  const FilterOptions& options;
  Transition transition;
  const MeasurementBatch& batch;
  /// Keyed by the seed and the scan's number.
  Random random;
  const Executor& executor;
  const simd::Kernels& kernels;
  /// For a rotating radar: the plots that come next, if any are known yet.
  const MeasurementBatch* preview = nullptr;
  bool wants_likelihood = false;
};

/// What a filter's state must fit when it is loaded. It may have been saved under another pipeline,
/// as far as check_change() allows.
struct Setting {
  const Model& model;
  const FilterOptions& options;
  const simd::Kernels& kernels;
  /// See Smoother::possible_parents().
  std::size_t possible_parents = 0;
};

/// A multi-target filter. One thread at a time may use it.
class Filter {
 public:
  virtual ~Filter() = default;

  /// Predicts over the step's passage, and updates with its observation.
  virtual Posterior advance(const Step& step) = 0;

  /// Saves or loads all that it keeps from scan to scan.
  virtual void archive(Archive& archive, const Setting& setting) = 0;
};

}  // namespace covey
