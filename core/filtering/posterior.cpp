#include "covey/core/filtering/posterior.h"

#include <atomic>
#include <utility>

#include "covey/core/gaussian/reduction.h"

namespace covey {

GaussianSet TrackPosteriors::states_of(std::span<const std::size_t> tracks) const {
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

Gaussian TrackPosteriors::moments_of(std::size_t track) const {
  if (members_of(track).size() == 1) {
    return states.get(members_of(track).begin);
  }
  MomentMatcher mixture;
  for (const auto& [member, weight] : hypotheses.tracks[track]) {
    mixture.add(weight, states.get(member));
  }
  return mixture.result();
}

void TrackPosteriors::append(const TrackPosteriors& other) {
  const auto extend = [](auto& list, const auto& more) {
    list.insert(list.end(), more.begin(), more.end());
  };
  extend(labels, other.labels);
  extend(existences, other.existences);
  extend(measurements, other.measurements);
  extend(observed, other.observed);
  extend(hypotheses.measurements, other.hypotheses.measurements);
  const std::size_t first = states.size();
  states.resize(first + other.states.size());
  states.copy(first, other.states, Range{0, other.states.size()});
  const auto extend_rows = [](Mixtures& rows, const Mixtures& more, std::size_t offset) {
    for (std::size_t i = 0; i < more.size(); ++i) {
      for (const auto& [member, weight] : more[i]) {
        rows.add({offset + member, weight});
      }
      rows.end_row();
    }
  };
  extend_rows(hypotheses.tracks, other.hypotheses.tracks, first);
  extend_rows(hypotheses.parents, other.hypotheses.parents, 0);
}

void set_states(Posterior& posterior, const GaussianSet& moments, const Executor& executor) {
  posterior.states = GaussianSet(moments.state_size(), moments.size());
  std::atomic<std::uint64_t> unbounded = 0;
  for_each_block(executor, posterior.size(), kGaussiansPerBlock / 2, [&](Range range) {
    const Range members{posterior.members_of(range.begin).begin,
                        posterior.members_of(range.end - 1).end};
    posterior.states.copy(members.begin, moments, members);
    for (std::size_t k = members.begin, i = range.begin; k < members.end; ++k) {
      if (reset_if_unbounded(posterior.states, k)) {
        while (posterior.members_of(i).end <= k) {
          ++i;
        }
        unbounded += std::exchange(posterior.existences[i], 0) > 0 ? 1 : 0;
      }
    }
  });
  posterior.summary.dropped_tracks += unbounded;
}

}  // namespace covey
