#include "covey/core/reference/intensity/count_update.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

/// log G.
struct Derivatives {
  double operator()(std::int64_t k) const {
    return predicted.log_derivative(k, missed) - static_cast<double>(k) * log_mass;
  }

  const PredictedCount& predicted;
  double missed;
  double log_mass;
};

double with_odds_times(double probability, double factor) {
  return probability * factor / (1 - probability + probability * factor);
}

/// The logarithm of the factor on the trials' odds at which log G has that slope where E peaks. The
/// peak moves up with the factor, and the slope falls as it does, so bisection finds it.
double find_tilt(const Derivatives& log_g, std::span<const double> shares) {
  double low = -300;
  double high = 300;
  double tilt = 0;
  for (int step = 0; high - low > 1e-4; ++step) {
    const double stride = std::exp2(step);
    double mean = 0;
    double variance = 0;
    const double factor = std::exp(tilt);
    for (const double share : shares) {
      const double p = with_odds_times(share, factor);
      mean += p;
      variance += p * (1 - p);
    }
    const std::int64_t k = std::llround(mean);
    const double here = log_g(k);
    const double beyond_support = k < log_g.predicted.least() ? -kLogOfZero : kLogOfZero;
    const double excess = here == kLogOfZero ? beyond_support : log_g(k + 1) - here - tilt;
    if (std::abs(excess) * std::sqrt(variance + 1) < 1) {
      break;
    }
    (excess > 0 ? low : high) = tilt;
    const double middle = (low + high) / 2;
    tilt = std::clamp(middle, tilt - stride, tilt + stride);
  }
  return tilt;
}

/// The distribution of successes among the trials of each node of a binary tree, level by level.
using Tree = std::vector<std::vector<Counts>>;

Tree multiply_out(std::span<const double> trials) {
  Tree tree(1);
  for (const double p : trials) {
    tree[0].push_back({0, {1 - p, p}});
  }
  if (trials.empty()) {
    tree[0].emplace_back();
  }
  while (tree.back().size() > 1) {
    std::vector<Counts> joined;
    const std::vector<Counts>& below = tree.back();
    for (std::size_t i = 0; i < below.size(); i += 2) {
      joined.push_back(i + 1 < below.size() ? convolve(below[i], below[i + 1]) : below[i]);
    }
    tree.push_back(std::move(joined));
  }
  return tree;
}

/// Given `values` at each of the root's numbers of successes, returns for each trial their
/// expectation if it succeeds.
std::vector<double> expect_given_success(const Tree& tree, std::vector<double> values) {
  std::vector<std::vector<double>> above{std::move(values)};
  for (std::size_t level = tree.size() - 1; level-- > 0;) {
    const std::vector<Counts>& nodes = tree[level];
    std::vector<std::vector<double>> here(nodes.size());
    const Counts none;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Counts& sibling = (i ^ 1U) < nodes.size() ? nodes[i ^ 1U] : none;
      const std::vector<double>& parent = above[i / 2];
      const auto shift =
          static_cast<std::int64_t>(nodes[i].first + sibling.first - tree[level + 1][i / 2].first);
      here[i].resize(nodes[i].probabilities.size());
      for (std::int64_t own = 0; own < std::ssize(here[i]); ++own) {
        const std::int64_t end =
            std::min(std::ssize(sibling.probabilities), std::ssize(parent) - shift - own);
        for (std::int64_t other = std::max<std::int64_t>(-shift - own, 0); other < end; ++other) {
          here[i][own] += sibling.probabilities[other] * parent[shift + own + other];
        }
      }
    }
    above = std::move(here);
  }
  std::vector<double> expectations;
  expectations.reserve(above.size());
  for (const std::vector<double>& leaf : above) {
    expectations.push_back(leaf.back());
  }
  return expectations;
}

/// (12), as the mixture over the number detected. `log_weights` are its log probabilities less
/// log_derivative(). Nothing, if no count near `near_mode` has any probability.
std::optional<Counts> count_targets(const Derivatives& log_g, std::int64_t first,
                                    std::span<const double> log_weights, std::int64_t near_mode) {
  constexpr double kNegligible = 1e-16;
  const auto probability = [&](std::int64_t count) {
    double sum = 0;
    for (std::int64_t i = 0; i < std::ssize(log_weights) && count >= 0; ++i) {
      if (log_weights[i] != kLogOfZero) {
        sum += std::exp(log_weights[i] + log_g.predicted.log_joint(count, first + i, log_g.missed));
      }
    }
    return sum;
  };
  std::vector<double> p{probability(near_mode)};
  std::int64_t lowest = near_mode;
  while (lowest > 0 && p.back() > kNegligible) {
    p.push_back(probability(--lowest));
  }
  std::ranges::reverse(p);
  do {
    p.push_back(probability(lowest + std::ssize(p)));
  } while (p.back() > kNegligible);
  Counts counts{static_cast<std::uint64_t>(lowest), std::move(p)};
  counts.normalize();
  if (!std::ranges::all_of(counts.probabilities, [](double share) { return share <= 1; })) {
    return std::nullopt;
  }
  counts.cut_tails();
  return counts;
}

}  // namespace

std::optional<CountUpdate> update_count(const PredictedCount& predicted, double mass,
                                        double missed_mass, std::span<const double> shares) {
  const Derivatives log_g{predicted, std::min(missed_mass / mass, 1.0), std::log(mass)};
  const double tilt = find_tilt(log_g, shares);
  std::vector<double> trials(shares.size());
  std::ranges::transform(shares, trials.begin(), [factor = std::exp(tilt)](double p) {
    return with_odds_times(p, factor);
  });
  const Tree tree = multiply_out(trials);
  const Counts& e = tree.back().front();
  const auto first = static_cast<std::int64_t>(e.first);
  const auto size = std::ssize(e.probabilities);

  // G over the range of E and one more, with the tilt undone and its largest product with E at 1.
  std::vector<double> logs(size + 1);
  double top = kLogOfZero;
  for (std::int64_t i = 0; i <= size; ++i) {
    logs[i] = log_g(first + i) - tilt * static_cast<double>(i);
    top = i < size ? std::max(top, logs[i] + std::log(e.probabilities[i])) : top;
  }
  if (top == kLogOfZero) {
    return std::nullopt;
  }
  std::vector<double> g(size);
  double total = 0;
  double one_more = 0;
  for (std::int64_t i = 0; i < size; ++i) {
    g[i] = e.probabilities[i] > 0 ? std::exp(std::min(logs[i] - top, 600.0)) : 0;
    total += e.probabilities[i] * g[i];
    one_more += std::exp(std::log(e.probabilities[i]) + logs[i + 1] - top + tilt);
  }

  CountUpdate update;
  update.missed_factor = missed_mass > 0 ? one_more / total : 1;
  update.from_targets = expect_given_success(tree, g);
  update.from_targets.resize(trials.size());
  double mean = update.missed_factor * missed_mass;
  for (std::size_t j = 0; j < trials.size(); ++j) {
    update.from_targets[j] *= trials[j] / total;
    mean += update.from_targets[j];
  }
  if (!std::isfinite(mean)) {
    return std::nullopt;
  }
  std::vector<double> log_weights(size);
  for (std::int64_t i = 0; i < size; ++i) {
    log_weights[i] = std::log(e.probabilities[i] / total) - top - tilt * static_cast<double>(i) -
                     static_cast<double>(first + i) * log_g.log_mass;
  }
  std::optional<Counts> counts = count_targets(log_g, first, log_weights, std::llround(mean));
  if (!counts) {
    return std::nullopt;
  }
  update.counts = std::move(*counts);
  return update;
}

}  // namespace covey
