#include "covey/core/filtering/bernoulli.h"

#include <algorithm>
#include <utility>

namespace covey {

BernoulliUpdate::BernoulliUpdate(std::span<const double> existences, const Evidence& evidence,
                                 std::span<const double> first_detections,
                                 const MeasurementBatch& batch, const Executor& executor,
                                 bool wants_likelihood)
    : if_unclaimed_(batch.size()) {
  Association weights{.missed = std::vector<double>(existences.size()),
                      .pairs = evidence.likelihoods,
                      .unclaimed = std::vector<double>(batch.size())};
  for_each_index(executor, existences.size(), [&](std::size_t i) {
    weights.missed[i] = 1 - existences[i] * evidence.detection_probabilities[i];  // (12)
    for (Pair& pair : weights.pairs[i]) {
      pair.weight *= existences[i];  // (13)
    }
  });
  for_each_index(executor, batch.size(), [&](std::size_t j) {
    weights.unclaimed[j] = batch.clutter_intensity(j) + first_detections[j];  // (17)
    if_unclaimed_[j] = first_detections[j] > 0 ? first_detections[j] / weights.unclaimed[j] : 0;
  });

  if (wants_likelihood) {
    // A measurement that the model rules out must not hide what all the others say.
    for (MeasurementIndex j = 0; j < batch.size(); ++j) {
      weights.unclaimed[j] = std::max(weights.unclaimed[j], 1e-12 * batch.peak_likelihood(j));
    }
    marginals_ = propagate_beliefs(weights, executor);
    log_evidence_ = log_total_weight(weights, marginals_);
  } else {
    marginals_ = propagate_beliefs(std::move(weights), executor);
  }
  for_each_index(executor, existences.size(), [&](std::size_t i) {
    const double unseen = existences[i] * (1 - evidence.detection_probabilities[i]);
    marginals_.missed[i] *= unseen > 0 ? unseen / (1 - existences[i] + unseen) : 0;
  });
}

Buffer<std::size_t> heaviest(Buffer<std::size_t> candidates, std::span<const double> weights,
                             std::size_t most, std::uint64_t& dropped) {
  if (candidates.size() > most) {
    std::ranges::nth_element(candidates, candidates.begin() + static_cast<std::ptrdiff_t>(most), {},
                             [&](std::size_t i) { return std::pair(-weights[i], i); });
    dropped += candidates.size() - most;
    candidates.resize(most);
    std::ranges::sort(candidates);
  }
  return candidates;
}

}  // namespace covey
