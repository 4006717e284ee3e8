#include "covey/core/learning/score_calibration.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

constexpr ScoreOptions kScores;

struct Bin {
  [[nodiscard]] double share() const { return targets / count; }

  double least_score = 0;
  double targets = 0;
  double count = 0;
};

/// Equal scores stay in one bin, since nothing tells them apart.
std::vector<Bin> bins_of(std::vector<ScoreCalibration::Sample> samples) {
  std::ranges::stable_sort(samples, {}, &ScoreCalibration::Sample::score);
  const double full = static_cast<double>(samples.size()) / static_cast<double>(kScores.bins);
  std::vector<Bin> bins;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    if (k == 0 || (bins.back().count >= full && samples[k].score > samples[k - 1].score)) {
      bins.push_back({samples[k].score});
    }
    bins.back().targets += samples[k].claimed;
    ++bins.back().count;
  }
  return bins;
}

std::vector<ScoreCalibration::Step> fit(const std::vector<ScoreCalibration::Sample>& samples) {
  double targets = 1;
  std::ranges::for_each(samples, [&](const auto& sample) { targets += sample.claimed; });
  const double usual = targets / static_cast<double>(samples.size() + 2);

  // The pool-adjacent-violators algorithm.
  std::vector<Bin> pools;
  for (const auto& [least_score, own_targets, count] : bins_of(samples)) {
    pools.push_back(
        {least_score, own_targets + kScores.prior_samples * usual, count + kScores.prior_samples});
    while (pools.size() > 1 && pools.back().share() <= pools[pools.size() - 2].share()) {
      const Bin last = pools.back();
      pools.pop_back();
      pools.back().targets += last.targets;
      pools.back().count += last.count;
    }
  }
  const auto odds = [](double share) { return share / (1 - share); };
  std::vector<ScoreCalibration::Step> steps(pools.size());
  std::ranges::transform(pools, steps.begin(), [&](const Bin& pool) {
    return ScoreCalibration::Step{pool.least_score, odds(pool.share()) / odds(usual)};
  });
  return steps;
}

}  // namespace

double ScoreCalibration::likelihood_ratio(double score) const {
  if (steps.empty() || std::isnan(score)) {
    return 1;
  }
  return std::prev(std::ranges::upper_bound(steps.begin() + 1, steps.end(), score, {},
                                            &Step::least_score))
      ->ratio;
}

void ScoreCalibration::learn(std::span<const double> scores, std::span<const double> claimed) {
  // A large scan gives an even sample, so that several scans have a say.
  const std::size_t stride = 1 + 4 * scores.size() / kScores.samples;
  for (std::size_t j = 0; j < scores.size(); j += stride) {
    if (!std::isnan(scores[j])) {
      samples.push_back({scores[j], claimed[j]});
      ++unfitted;
    }
  }
  if (unfitted >= kScores.refit_after) {
    samples.erase(samples.begin(),
                  samples.end() - std::min<std::ptrdiff_t>(std::ssize(samples), kScores.samples));
    steps = fit(samples);
    unfitted = 0;
  }
}

}  // namespace covey
