#include "covey/core/gaussian/reduction.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <boost/container/small_vector.hpp>

#include "covey/core/gaussian/mixture_moments.h"

namespace covey {
namespace {

struct MedianOptions {
  /// The median need not be exact, since it only has to leave the gap between far-apart members.
  int iterations = 4;
  /// A step's square, as a share of the first member's variance.
  double settled = 1e-4;
};

constexpr MedianOptions kMedian;

/// The Mahalanobis form of a covariance that may be singular, by elimination on its lower triangle.
template <int N>
double squared_distance(Fixed<N> offset, Fixed<N, N> covariance) {
  const Fixed<N> variances = covariance.diagonal();
  double squared = 0;
  for (int k = 0; k < offset.size(); ++k) {
    const double scale = covariance(k, k) > 1e-13 * variances[k] ? 1 / covariance(k, k) : 0;
    squared += offset[k] * offset[k] * scale;
    for (int column = k + 1; column < offset.size(); ++column) {
      const double slope = covariance(column, k) * scale;
      offset[column] -= slope * offset[k];
      for (int row = column; row < offset.size(); ++row) {
        covariance(row, column) -= slope * covariance(row, k);
      }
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

// Weiszfeld's iteration from the mean, in which a member's own spread counts towards its distance.
template <int N>
void find_centre(const GaussianSet& members, std::span<const Share> mixture, GaussianSet& estimates,
                 std::size_t slot) {
  const auto variance_of = [&](std::size_t member) {
    return members.covariances.at<N, N>(member).template topLeftCorner<2, 2>().trace();
  };
  const MixtureMoments<N> moments(members, mixture);
  Fixed<N> centre = moments.mean();
  const double settled = kMedian.settled * variance_of(mixture.front().member);
  Vector2 before = Vector2::Zero();
  for (int iteration = 0; iteration < kMedian.iterations &&
                          (centre.template head<2>() - before).squaredNorm() > settled;
       ++iteration) {
    before = centre.template head<2>();
    Fixed<N> sum = Fixed<N>::Zero(centre.size());
    double total = 0;
    for (const auto& [member, weight] : mixture) {
      const Fixed<N> offset = moments.offset_of(member);
      const double squared =
          (offset.template head<2>() - before).squaredNorm() + variance_of(member);
      const double pull = weight / std::sqrt(std::max(squared, 1e-30));
      sum += pull * offset;
      total += pull;
    }
    centre = sum / total;
  }
  moments.store_around(centre, estimates, slot);
}

bool is_heavier(const Share& a, const Share& b) {
  return a.weight > b.weight || (a.weight == b.weight && a.member < b.member);
}

}  // namespace

void group_alike(const GaussianSet& members, std::span<Share> mixture, double threshold,
                 std::size_t most, Mixtures& groups) {
  if (mixture.size() == 2) {  // By far the commonest case.
    const auto [first, second] = std::minmax(mixture[0], mixture[1], is_heavier);
    groups.add(first);
    if (most > 1 && separation(members, first.member, second.member) > threshold) {
      groups.end_row();
    }
    groups.add(second);
    groups.end_row();
    return;
  }
  std::ranges::sort(mixture, is_heavier);
  boost::container::small_vector<std::size_t, 32> leaders;  // Of each member.
  boost::container::small_vector<Share, 8> found;           // Each group, by its leader.
  for (const auto& [member, weight] : mixture) {
    double nearest = std::numeric_limits<double>::infinity();
    Share* group = found.data();
    for (Share& candidate : found) {
      if (const double squared = separation(members, candidate.member, member); squared < nearest) {
        nearest = squared;
        group = &candidate;
      }
    }
    if (nearest > threshold && found.size() < most) {
      group = &found.emplace_back(Share{member, 0});
    }
    group->weight += weight;
    leaders.push_back(group->member);
  }
  std::sort(found.data(), found.data() + found.size(), is_heavier);  // NOLINT(*-use-ranges)
  for (const Share& group : found) {
    for (std::size_t k = 0; k < mixture.size(); ++k) {
      if (leaders[k] == group.member) {
        groups.add(mixture[k]);
      }
    }
    groups.end_row();
  }
}

GaussianSet central_estimates(const GaussianSet& members, const Mixtures& mixtures,
                              std::span<const std::size_t> chosen) {
  GaussianSet estimates(members.state_size(), chosen.size());
  with_state_size(members.state_size(), [&](auto size) {
    constexpr int N = size;
    // Those of several members come apart from the rest, so that their long sums can overlap.
    Buffer<std::uint32_t> mixed(chosen.size());
    std::size_t count = 0;
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const std::span<const Share> mixture = mixtures[chosen[k]];
      estimates.copy<N>(k, members, mixture.front().member);
      mixed[count] = k;
      count += mixture.size() > 1 ? 1 : 0;
    }
    for (const std::uint32_t k : std::span(mixed).first(count)) {
      find_centre<N>(members, mixtures[chosen[k]], estimates, k);
    }
  });
  return estimates;
}

}  // namespace covey
