#include "covey/core/filtering/posterior.h"

#include "covey/core/gaussian/reduction.h"

namespace covey {

GaussianSet Posterior::states_of(std::span<const std::size_t> tracks) const {
  if (!hypotheses.empty()) {
    return central_estimates(states, hypotheses.tracks, tracks);
  }
  GaussianSet chosen(states.state_size(), tracks.size());
  with_state_size(states.state_size(), [&](auto size) {
    for (std::size_t k = 0; k < tracks.size(); ++k) {
      chosen.copy<size>(k, states, tracks[k]);
    }
  });
  return chosen;
}

}  // namespace covey
