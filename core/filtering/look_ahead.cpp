#include "covey/core/filtering/look_ahead.h"

#include <utility>

#include "covey/core/association/belief_propagation.h"

namespace covey {

std::vector<Foresight> look_ahead(std::span<const double> presences, const MeasurementBatch& batch,
                                  const Evidence& evidence, const MeasurementBatch* coming,
                                  const Pairs& coming_likelihoods, const Executor& executor) {
  std::vector<Foresight> foresights(presences.size());
  if (evidence.likelihoods.size() == 0) {
    return foresights;
  }
  const std::size_t own = batch.size();
  Association all{.missed = std::vector<double>(presences.size())};
  all.pairs.reserve(presences.size());
  for (const MeasurementBatch* plots : {&batch, coming}) {
    for (MeasurementIndex j = 0; plots != nullptr && j < plots->size(); ++j) {
      all.unclaimed.push_back(plots->clutter_intensity(j) +
                              LookAheadOptions{}.least_unexplained * plots->peak_likelihood(j));
    }
  }
  for (std::size_t i = 0; i < presences.size(); ++i) {
    all.missed[i] = 1 - presences[i] * evidence.detection_probabilities[i];
    for (const auto& [j, likelihood] : evidence.likelihoods[i]) {
      all.pairs.add(j, presences[i] * likelihood);
    }
    for (const auto& [j, likelihood] :
         coming != nullptr ? coming_likelihoods[i] : std::span<const Pair>()) {
      all.pairs.add(own + j, presences[i] * likelihood);
    }
    all.pairs.end_row();
  }

  const AssociationMarginals marginals = propagate_beliefs(std::move(all), executor);
  for (std::size_t i = 0; i < presences.size(); ++i) {
    double now = 0;
    double later = 0;
    for (const auto& [j, probability] : marginals.pairs[i]) {
      (j < own ? now : later) += probability;
    }
    foresights[i] = {now > 0.5,
                     later > 0 ? marginals.missed[i] / (marginals.missed[i] + later) : 1};
  }
  return foresights;
}

}  // namespace covey
