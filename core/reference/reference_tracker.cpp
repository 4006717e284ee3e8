#include "covey/core/reference/reference_tracker.h"

#include <algorithm>

#include "covey/core/filtering/label_map.h"
#include "covey/core/reporting/last_estimates.h"

namespace covey {

Posterior ReferenceTracker::advance(const Step& step) {
  const Bernoullis before = filter_->tracks();
  Posterior posterior = filter_->advance(step);
  posterior.summary.tracks = posterior.size();
  std::ranges::set_difference(before.labels, posterior.labels, std::back_inserter(posterior.ended));

  // The filters do not say whom they missed. Under a beam, it shows in the existence.
  const bool sees_all_at_once = step.batch.sensor().detection().sees_all_at_once();
  LabelCursor old(before.labels);
  posterior.observed.resize(posterior.size());
  for (std::size_t i = 0; i < posterior.size(); ++i) {
    const bool is_observed =
        posterior.measurements[i] != kNoMeasurement || !old.reaches(posterior.labels[i]) ||
        posterior.existences[i] <
            before.existences[old.index()] * step.transition.survival * (1 - kLeastMiss) ||
        (sees_all_at_once &&
         step.batch.detection_probability(posterior.states.position_gaussian<Eigen::Dynamic>(i)) >
             kLeastMiss);
    posterior.observed[i] = is_observed ? 1 : 0;
  }

  last_.reset();
  if (setting_.pipeline.output.period) {
    last_ = filtered_estimates(step.time, posterior, Selection(step.options), step.executor);
  }
  return posterior;
}

Estimates ReferenceTracker::at(Time time, std::span<const TrackLabel> reported) {
  return last_ ? predicted_estimates(*last_, time, reported, setting_.model)
               : Estimates{.time = time, .complete = false};
}

}  // namespace covey
