#include "covey/core/association/belief_propagation.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <ranges>
#include <span>
#include <utility>

namespace covey {
namespace {

struct PropagationOptions {
  /// The relative change of a message at which a cluster has settled. It is far below the error of
  /// a loop.
  double tolerance = 1e-6;
  /// A vast cluster gets fewer iterations, which bounds the time of a scan that is all one crowd.
  std::size_t most_iterations = 200;
  std::size_t fewest_iterations = 20;
  std::size_t most_messages = 10'000'000;
};

constexpr PropagationOptions kPropagation;

std::size_t most_iterations(std::size_t edges) {
  return std::clamp(kPropagation.most_messages / (edges + 1), kPropagation.fewest_iterations,
                    kPropagation.most_iterations);
}

using TrackIndex = std::uint32_t;

// These floors keep every message finite where a weight of zero makes a detection, or a
// measurement's claim, certain.
double floored_missed(double missed) {
  return std::max(missed, 1e-15);
}

double floored_unclaimed(double unclaimed, double pair) {
  return std::max({unclaimed, 1e-300, 1e-30 * pair});
}

/// For each measurement: 0, 1, or 2 for more tracks that it is paired with.
std::vector<std::uint8_t> count_claimants(const Association& weights) {
  std::vector<std::uint8_t> claimants(weights.unclaimed.size());
  for (const Pair& pair : weights.pairs.entries()) {
    claimants[pair.measurement] = claimants[pair.measurement] == 0 ? 1 : 2;
  }
  return claimants;
}

/// The usual cluster, of a track that has its measurements to itself, needs no messages.
void solve_alone(Association& association, std::size_t track, std::span<double> unclaimed) {
  const std::span<Pair> pairs = association.pairs[track];
  const double missed = floored_missed(association.missed[track]);
  double total = missed;
  for (auto& [j, weight] : pairs) {
    weight /= floored_unclaimed(association.unclaimed[j], weight);
    unclaimed[j] = std::exchange(total, total + weight);
  }
  const double scale = 1 / total;
  double after = 0;
  for (auto& [j, weight] : std::views::reverse(pairs)) {
    unclaimed[j] = std::min((unclaimed[j] + std::exchange(after, after + weight)) * scale, 1.0);
    weight *= scale;
  }
  association.missed[track] = missed * scale;
}

/// Puts `tracks` in groups that share no measurement with any other group.
Rows<TrackIndex> clusters_of(std::span<const std::size_t> tracks, const Association& weights) {
  constexpr TrackIndex kNobody = -1;
  std::vector<TrackIndex> parents(tracks.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root_of = [&](TrackIndex k) {
    while (parents[k] != k) {
      k = parents[k] = parents[parents[k]];
    }
    return k;
  };
  std::vector<TrackIndex> claimant(tracks.empty() ? 0 : weights.unclaimed.size(), kNobody);
  for (TrackIndex k = 0; k < tracks.size(); ++k) {
    for (const Pair& pair : weights.pairs[tracks[k]]) {
      if (const TrackIndex rival = std::exchange(claimant[pair.measurement], k); rival != kNobody) {
        parents[root_of(k)] = root_of(rival);
      }
    }
  }
  std::vector<TrackIndex> first(tracks.size(), kNobody);
  std::vector<TrackIndex> next(tracks.size());
  for (auto k = static_cast<TrackIndex>(tracks.size()); k-- > 0;) {
    next[k] = std::exchange(first[root_of(k)], k);
  }
  Rows<TrackIndex> clusters;
  for (const TrackIndex leader : first) {
    for (TrackIndex k = leader; k != kNobody; k = next[k]) {
      clusters.add(tracks[k]);
    }
    if (leader != kNobody) {
      clusters.end_row();
    }
  }
  return clusters;
}

/// Replaces the weights of one cluster after another by their marginals.
class ClusterSolver {
 public:
  /// A cluster touches only its own measurements in `unclaimed`, and leaves their marginals there.
  ClusterSolver(Association& association, std::span<double> unclaimed, const Executor& executor)
      : association_(association), claims_(unclaimed), executor_(executor) {}

  /// Returns whether the messages settled.
  bool solve(std::span<const TrackIndex> tracks) {
    list_edges(tracks);
    bool settled = false;
    for (std::size_t left = most_iterations(edges_.size()); left > 0 && !settled; --left) {
      executor_.throw_if_cancelled();
      for_each_track(tracks,
                     [&](TrackIndex i, std::span<Edge> edges) { send_from_track(i, edges); });
      settled = send_from_measurements() < kPropagation.tolerance;
    }
    for_each_track(tracks, [&](TrackIndex i, std::span<Edge> edges) { conclude(i, edges); });
    for (Edge& edge : edges_) {
      edge.before = claims_[edge.measurement];
    }
    for (const Edge& edge : edges_) {
      claims_[edge.measurement] = 1 / (1 + edge.before);
    }
    return settled;
  }

 private:
  struct Edge {
    MeasurementIndex measurement = 0;
    double psi = 0;
    double mu = 0;
    double nu = 1;
    double before = 0;  ///< The sum over earlier edges of the same track or measurement.
  };

  void list_edges(std::span<const TrackIndex> tracks) {
    edges_.clear();
    for (const TrackIndex i : tracks) {
      association_.missed[i] = floored_missed(association_.missed[i]);
      for (const auto& [j, weight] : association_.pairs[i]) {
        association_.unclaimed[j] = floored_unclaimed(association_.unclaimed[j], weight);
        edges_.push_back({.measurement = j, .psi = weight});
      }
    }
    for (Edge& edge : edges_) {
      edge.psi /= association_.unclaimed[edge.measurement];
    }
  }

  template <class Body>
  void for_each_track(std::span<const TrackIndex> tracks, const Body& body) {
    std::size_t begin = 0;
    for (const TrackIndex i : tracks) {
      const std::size_t count = association_.pairs[i].size();
      body(i, std::span(edges_).subspan(begin, count));
      begin += count;
    }
  }

  // Both directions take "all but this edge" as the sum before it plus the sum after it. The total
  // minus the edge's own term would cancel to nothing whenever that term dominates.

  void send_from_track(TrackIndex track, std::span<Edge> edges) const {
    double sum = association_.missed[track];
    for (Edge& edge : edges) {
      edge.before = std::exchange(sum, sum + edge.psi * edge.nu);
    }
    sum = 0;
    for (Edge& edge : std::views::reverse(edges)) {
      edge.mu = edge.psi / (edge.before + sum);
      sum += edge.psi * edge.nu;
    }
  }

  /// Returns the largest relative change of a message.
  double send_from_measurements() {
    clear_claims();
    for (Edge& edge : edges_) {
      edge.before = claims_[edge.measurement];
      claims_[edge.measurement] += edge.mu;
    }
    clear_claims();
    double change = 0;
    for (Edge& edge : std::views::reverse(edges_)) {
      const double rivals = 1 + edge.before + claims_[edge.measurement];
      change = std::max(change, std::abs(edge.nu * rivals - 1));
      edge.nu = 1 / rivals;
      claims_[edge.measurement] += edge.mu;
    }
    return change;
  }

  void clear_claims() {
    for (const Edge& edge : edges_) {
      claims_[edge.measurement] = 0;
    }
  }

  void conclude(TrackIndex track, std::span<const Edge> edges) {
    double total = association_.missed[track];
    for (const Edge& edge : edges) {
      total += edge.psi * edge.nu;
    }
    association_.missed[track] /= total;
    for (std::size_t k = 0; k < edges.size(); ++k) {
      association_.pairs[track][k].weight = edges[k].psi * edges[k].nu / total;
    }
  }

  Association& association_;
  std::span<double> claims_;
  const Executor& executor_;
  std::vector<Edge> edges_;
};

}  // namespace

AssociationMarginals propagate_beliefs(Association weights, const Executor& executor) {
  constexpr std::size_t kClustersPerBlock = 128;
  const std::vector<std::uint8_t> claimants = count_claimants(weights);
  std::vector<double> unclaimed(weights.unclaimed.size(), 1);
  const auto is_shared = [&](const Pair& pair) { return claimants[pair.measurement] > 1; };
  const Buffer<std::size_t> rivals =
      indices_where(executor, weights.missed.size(), [&](std::size_t i) {
        const bool has_rival = std::ranges::any_of(weights.pairs[i], is_shared);
        if (!has_rival) {
          solve_alone(weights, i, unclaimed);
        }
        return has_rival;
      });

  const Rows<TrackIndex> clusters = clusters_of(rivals, weights);
  std::atomic<std::size_t> unsettled = 0;
  for_each_block(executor, clusters.size(), kClustersPerBlock, [&](Range range) {
    ClusterSolver solver(weights, unclaimed, executor);
    for (std::size_t k = range.begin; k < range.end; ++k) {
      if (!solver.solve(clusters[k])) {
        ++unsettled;
      }
    }
  });
  weights.unclaimed = std::move(unclaimed);
  return {std::move(weights), unsettled};
}

// At a fixed point the free energy needs only the probabilities that nothing is paired.
double log_total_weight(const Association& weights, const Association& marginals) {
  double total = 0;
  for (std::size_t i = 0; i < weights.missed.size(); ++i) {
    total += std::log(weights.missed[i] / marginals.missed[i]);
    for (const Pair& pair : marginals.pairs[i]) {
      double otherwise = marginals.missed[i];  // 1 - pair.weight would cancel to nothing.
      for (const Pair& other : marginals.pairs[i]) {
        otherwise += &other == &pair ? 0 : other.weight;
      }
      total += std::log(otherwise);
    }
  }
  for (std::size_t j = 0; j < weights.unclaimed.size(); ++j) {
    total += std::log(weights.unclaimed[j] / marginals.unclaimed[j]);
  }
  return total;
}

}  // namespace covey
