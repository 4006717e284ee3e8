#include "covey/core/reporting/last_estimates.h"

#include <algorithm>
#include <utility>

#include "covey/core/filtering/label_map.h"
#include "covey/core/filtering/prediction.h"

namespace covey {

Estimates predicted_estimates(const Estimates& last, Time time,
                              std::span<const TrackLabel> reported, const Model& model) {
  const auto [dt, survival, births] =
      model.transition(std::max(seconds_between(last.time, time), 0.0));
  Estimates estimates{.time = time, .cardinality = last.cardinality};
  if (dt > 0) {  // Each target survives or not, and a Poisson number are born.
    const Cardinality& count = last.cardinality;
    estimates.cardinality = {.mean = survival * count.mean + births,
                             .variance = survival * survival * count.variance +
                                         survival * (1 - survival) * count.mean + births,
                             .undetected_mean = survival * count.undetected_mean + births};
  }
  GaussianSet states(model.state_size());
  LabelCursor listed(last.labels);
  for (const TrackLabel label : reported) {
    if (listed.reaches(label)) {
      estimates.add(label, last.existences[listed.index()] * survival);
      states.resize(estimates.size());
      states.set(estimates.size() - 1, last.state(listed.index(), model.state_size()));
    }
  }
  predict(states, model.motion(), dt, Executor());
  estimates.make_room(estimates.size(), model.state_size());
  estimates.set_states(0, std::move(states));
  return estimates;
}

}  // namespace covey
