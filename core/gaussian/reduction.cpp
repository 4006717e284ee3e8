#include "covey/core/gaussian/reduction.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace covey {
namespace {

/// The Mahalanobis form of a covariance that may be singular, by elimination.
template <int N>
double squared_distance(Fixed<N> offset, Fixed<N, N> covariance) {
  const Fixed<N> variances = covariance.diagonal();
  double squared = 0;
  for (int k = 0; k < offset.size(); ++k) {
    if (covariance(k, k) > 1e-13 * variances[k]) {
      const Fixed<N> slope = covariance.col(k) / covariance(k, k);
      squared += offset[k] * offset[k] / covariance(k, k);
      offset -= offset[k] * slope;
      covariance -= slope * Fixed<N>(covariance.col(k)).transpose();
    }
  }
  return squared;
}

/// How far `other` lies from `leader`, in the leader's own spread. A wider member counts as
/// further, since merging it would blur the leader as much.
double separation(const GaussianSet& members, std::size_t leader, std::size_t other) {
  double squared = 0;
  with_state_size(members.state_size(), [&](auto size) {
    constexpr int N = size;
    const auto own = members.covariances.at<N, N>(leader);
    squared = squared_distance<N>(members.means.at<N>(other) - members.means.at<N>(leader), own);
    const double widening =
        members.covariances.at<N, N>(other).template topLeftCorner<2, 2>().trace() /
        own.template topLeftCorner<2, 2>().trace();
    squared += std::max(widening - 1, 0.0);
  });
  return std::isnan(squared) ? std::numeric_limits<double>::infinity() : squared;
}

}  // namespace

void group_alike(const GaussianSet& members, std::span<const Share> mixture, double threshold,
                 std::size_t most, Mixtures& groups) {
  struct Placed {
    Share share;
    std::size_t group = 0;
  };
  struct Group {
    std::size_t leader = 0;
    std::size_t number = 0;
    double weight = 0;
  };
  std::vector<Placed> placed;
  placed.reserve(mixture.size());
  for (const Share& share : mixture) {
    placed.push_back({share});
  }
  std::ranges::sort(placed, {},
                    [](const Placed& a) { return std::pair(-a.share.weight, a.share.member); });

  std::vector<Group> found;
  for (auto& [share, group] : placed) {
    double nearest = std::numeric_limits<double>::infinity();
    for (const Group& candidate : found) {
      if (const double squared = separation(members, candidate.leader, share.member);
          squared < nearest) {
        nearest = squared;
        group = candidate.number;
      }
    }
    if (nearest > threshold && found.size() < most) {
      group = found.emplace_back(Group{share.member, found.size()}).number;
    }
    found[group].weight += share.weight;
  }

  std::ranges::sort(found, {}, [](const Group& a) { return std::pair(-a.weight, a.number); });
  for (const Group& next : found) {
    for (const auto& [share, group] : placed) {
      if (group == next.number) {
        groups.add(share.member, share.weight);
      }
    }
    groups.end_mixture();
  }
}

// Weiszfeld's iteration, in which a member's own spread counts towards its distance.
Gaussian central_estimate(const GaussianSet& members, std::span<const Share> mixture) {
  constexpr int kIterations = 4;
  Gaussian estimate;
  with_state_size(members.state_size(), [&](auto size) {
    constexpr int N = size;
    const Fixed<N> origin = members.means.at<N>(mixture.front().member);
    Fixed<N> centre = Fixed<N>::Zero(origin.size());
    for (int iteration = 0; iteration <= kIterations; ++iteration) {
      Fixed<N> sum = Fixed<N>::Zero(origin.size());
      double total = 0;
      for (const auto& [member, weight] : mixture) {
        const Fixed<N> offset = members.means.at<N>(member) - origin;
        const double squared =
            (offset - centre).template head<2>().squaredNorm() +
            members.covariances.at<N, N>(member).template topLeftCorner<2, 2>().trace();
        const double pull = iteration == 0 ? weight : weight / std::sqrt(std::max(squared, 1e-30));
        sum += pull * offset;
        total += pull;
      }
      centre = sum / total;
    }
    const double total = total_weight(mixture);
    Fixed<N, N> covariance = Fixed<N, N>::Zero(origin.size(), origin.size());
    for (const auto& [member, weight] : mixture) {
      const Fixed<N> error = members.means.at<N>(member) - origin - centre;
      covariance +=
          weight / total * (members.covariances.at<N, N>(member) + error * error.transpose());
    }
    estimate = {origin + centre, covariance};
  });
  return estimate;
}

}  // namespace covey
