#pragma once

#include <memory>
#include <optional>

#include "covey/core/reference/intensity/intensity_filter.h"
#include "covey/core/reference/tombp.h"
#include "covey/core/reporting/multi_target_tracker.h"

namespace covey {

/// All that one of the papers' filters knows between two scans. It uses one of the two recursions.
struct ReferenceState {
  TombpState tombp;
  IntensityState intensity;
  DensityState densities;
  /// What it reported last, if there is an `output.period` to predict that to.
  std::optional<Estimates> last;
};

/// Any of the papers' filters, as a MultiTargetTracker.
class ReferenceTracker final : public MultiTargetTracker {
 public:
  ReferenceTracker(const Setting& setting, std::unique_ptr<Filter> filter, ReferenceState& state)
      : setting_(setting), filter_(std::move(filter)), last_(state.last) {}

  Posterior advance(const Step& step) override;
  Estimates at(Time time, std::span<const TrackLabel> reported) override;

 private:
  const Setting setting_;
  std::unique_ptr<Filter> filter_;
  std::optional<Estimates>& last_;
};

}  // namespace covey
