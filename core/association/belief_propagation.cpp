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

constexpr int kMostIterations = 200;
constexpr double kTolerance = 1e-6;

using TrackIndex = std::uint32_t;

/// Turns the pairs' weights into psi. The floors keep every message finite where a weight of zero
/// makes a detection, or a measurement's claim, certain.
void normalize(Association& weights) {
  constexpr double kLeastMissed = 1e-15;
  constexpr double kLeastUnclaimedShare = 1e-30;
  for (std::size_t i = 0; i < weights.missed.size(); ++i) {
    weights.missed[i] = std::max(kLeastMissed, weights.missed[i]);
    for (const auto& [j, weight] : weights.pairs[i]) {
      weights.unclaimed[j] =
          std::max({1e-300, weights.unclaimed[j], kLeastUnclaimedShare * weight});
    }
  }
  for (std::size_t i = 0; i < weights.missed.size(); ++i) {
    for (auto& [j, weight] : weights.pairs[i]) {
      weight /= weights.unclaimed[j];
    }
  }
}

/// Tracks in groups that share no measurement with any other group.
class Clusters {
 public:
  Clusters(const Pairs& pairs, std::size_t measurements)
      : parents_(pairs.rows()), starts_(pairs.rows() + 1), members_(pairs.rows()) {
    constexpr TrackIndex kNobody = -1;
    std::iota(parents_.begin(), parents_.end(), 0);
    std::vector<TrackIndex> claimant(measurements, kNobody);
    for (TrackIndex i = 0; i < pairs.rows(); ++i) {
      for (const Pair& pair : pairs[i]) {
        if (const TrackIndex rival = std::exchange(claimant[pair.measurement], i);
            rival != kNobody) {
          parents_[root_of(i)] = root_of(rival);
        }
      }
    }
    for (TrackIndex i = 0; i < pairs.rows(); ++i) {
      ++starts_[root_of(i)];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (auto i = static_cast<TrackIndex>(pairs.rows()); i-- > 0;) {
      members_[--starts_[root_of(i)]] = i;
    }
  }

  /// Each cluster is led by one of its tracks; for the others this is empty.
  [[nodiscard]] std::span<const TrackIndex> led_by(std::size_t track) const {
    return {members_.data() + starts_[track], members_.data() + starts_[track + 1]};
  }

 private:
  TrackIndex root_of(TrackIndex track) {
    while (parents_[track] != track) {
      track = parents_[track] = parents_[parents_[track]];
    }
    return track;
  }

  std::vector<TrackIndex> parents_;
  std::vector<TrackIndex> starts_;
  std::vector<TrackIndex> members_;
};

/// Replaces the weights of one cluster after another by their marginals.
class ClusterSolver {
 public:
  /// `claims` is scratch with an entry per measurement, of which a cluster touches only its own.
  ClusterSolver(Association& association, std::span<double> claims)
      : association_(association), claims_(claims) {}

  /// Returns whether the messages settled.
  bool solve(std::span<const TrackIndex> tracks) {
    edges_.clear();
    for (const TrackIndex i : tracks) {
      for (const auto& [j, psi] : association_.pairs[i]) {
        edges_.push_back({.measurement = j, .psi = psi});
      }
    }
    bool settled = false;
    for (int iteration = 0; iteration < kMostIterations && !settled; ++iteration) {
      for_each_track(tracks,
                     [&](TrackIndex i, std::span<Edge> edges) { send_from_track(i, edges); });
      settled = send_from_measurements() < kTolerance;
    }
    for_each_track(tracks, [&](TrackIndex i, std::span<Edge> edges) { conclude(i, edges); });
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
  std::vector<Edge> edges_;
};

}  // namespace

AssociationMarginals propagate_beliefs(Association weights, const Executor& executor) {
  constexpr std::size_t kTracksPerBlock = 2048;
  normalize(weights);
  const Clusters clusters(weights.pairs, weights.unclaimed.size());
  std::vector<double> claims(weights.unclaimed.size());
  std::atomic<std::size_t> unsettled = 0;
  executor.for_each_block(weights.missed.size(), kTracksPerBlock, [&](Range range) {
    ClusterSolver solver(weights, claims);
    for (std::size_t i = range.begin; i < range.end; ++i) {
      if (const auto tracks = clusters.led_by(i); !tracks.empty() && !solver.solve(tracks)) {
        ++unsettled;
      }
    }
  });
  std::ranges::transform(claims, weights.unclaimed.begin(),
                         [](double claim) { return 1 / (1 + claim); });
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
