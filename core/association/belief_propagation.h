#pragma once

#include <cstddef>
#include <vector>

#include "covey/core/association/pairs.h"

namespace covey {

/// Which track caused which measurement. A joint event gives each track at most one measurement
/// and each measurement at most one track. The same three fields hold the weights whose product is
/// an event's relative probability, and the marginal probabilities that follow from them.
struct Association {
  /// For each track: it caused no measurement.
  std::vector<double> missed;
  /// The track of the row caused the measurement.
  Pairs pairs;
  /// For each measurement: no track caused it, so it is clutter or a new target.
  std::vector<double> unclaimed;
};

struct AssociationMarginals : Association {
  /// Clusters whose messages were still changing at the last iteration allowed.
  std::size_t unsettled_clusters = 0;
};

/// Loopy belief propagation (Williams and Lau, 2014), run on each cluster of tracks that share
/// measurements. With psi(i,j) = pair(i,j) / unclaimed(j), it repeats from nu = 1
///
///     mu(i->j) = psi(i,j) / (missed(i) + sum over j' != j of psi(i,j') nu(j'->i))
///     nu(j->i) = 1 / (1 + sum over i' != i of mu(i'->j)).
///
/// The result is exact on trees, and overconfident on tight loops. Weights may be zero.
AssociationMarginals propagate_beliefs(Association weights, const Executor& executor);

/// Bethe's approximation to the logarithm of the sum of all events' weights. It is exact on trees.
/// `weights.missed` and `weights.unclaimed` must be positive.
double log_total_weight(const Association& weights, const Association& marginals);

}  // namespace covey
