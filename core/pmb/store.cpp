#include <algorithm>
#include <utility>

#include "covey/core/pmb/steps.h"

namespace covey::pmb {
namespace {

/// Of each survivor, under each remembered sensor. It notes the opportunities in `posterior`.
Buffer<double> phases_after(const Context& context, const Prediction& prediction,
                            const Likelihoods& likelihoods, const Survivors& survivors,
                            Posterior& posterior) {
  const std::size_t sensors = prediction.hypotheses.sensors;
  Buffer<double> phases(posterior.size() * sensors, DetectionModel::kUnknownPhase);
  for (std::size_t k = 0; sensors > 0 && k < survivors.kept.size(); ++k) {
    std::copy_n(&prediction.phases[survivors.kept[k].prior * sensors], sensors,
                &phases[k * sensors]);
  }
  if (!context.sensor) {
    return phases;
  }
  posterior.opportunities.assign(posterior.size(), 1);
  for (std::size_t k = 0; k < posterior.size(); ++k) {
    double& phase = phases[k * sensors + *context.sensor];
    if (k >= survivors.kept.size()) {
      phase = 0;
      continue;
    }
    const AssociationWeights& kept = survivors.kept[k];
    posterior.opportunities[k] =
        likelihoods.chances[prediction.mixtures.range_of(kept.prior).begin].opportunities;
    phase = context.batch.sensor().detection().phase_after(phase, posterior.opportunities[k],
                                                           kept.missed_share());
  }
  return phases;
}

/// Survivor `k`, whose hypotheses lie `offset` further on in the state than in `posterior`.
Track track_of(const Context& context, const Survivors& survivors, const Posterior& posterior,
               std::size_t k, std::size_t offset) {
  const Range own = posterior.members_of(k);
  return {posterior.labels[k],
          context.time,
          posterior.existences[k],
          survivors.floors[k],
          static_cast<std::uint32_t>(offset + own.begin),
          static_cast<std::uint32_t>(own.size())};
}

}  // namespace

void store(const Context& context, const Found& found, const Prediction& prediction,
           const Likelihoods& likelihoods, const Survivors& survivors, HypothesisTable hypotheses,
           PmbState& state, Agenda& agenda, Posterior& posterior) {
  Buffer<double> phases = phases_after(context, prediction, likelihoods, survivors, posterior);
  posterior.complete = context.complete;
  posterior.ended.reserve(survivors.pruned.size());
  for (const std::uint32_t i : survivors.pruned) {
    posterior.ended.push_back(state.tracks[found.rows[i]].label);
  }
  state.live_tracks += survivors.born.size() - survivors.pruned.size();
  state.time = context.time;
  state.report_threshold = context.options.report_threshold;

  if (context.complete) {
    state.tracks.resize(posterior.size());
    for_each_index(context.executor, posterior.size(), [&](std::size_t k) {
      state.tracks[k] = track_of(context, survivors, posterior, k, 0);
    });
    state.phases = std::move(phases);
    state.hypotheses = std::move(hypotheses);
    state.totals = {};
    std::ranges::for_each(posterior.existences,
                          [&](double existence) { state.totals.add(existence, 1); });
    agenda.invalidate();
    return;
  }

  const double survival = context.transition.survival;
  state.totals = {state.totals.existences * survival, state.totals.squares * survival * survival};
  for (const std::uint32_t i : survivors.pruned) {
    state.totals.add(prediction.existences[i], -1);
    state.tracks[found.rows[i]].hypotheses = 0;
    agenda.enter(found.rows[i]);
  }
  const std::size_t sensors = state.sensors.size();
  const std::size_t offset = state.hypotheses.size();
  state.hypotheses.resize(offset + hypotheses.size());
  state.hypotheses.copy(offset, hypotheses, {0, hypotheses.size()});
  for (std::size_t k = 0; k < posterior.size(); ++k) {
    auto row = static_cast<std::uint32_t>(state.tracks.size());
    if (k < survivors.kept.size()) {
      row = found.rows[survivors.kept[k].prior];
      state.totals.add(prediction.existences[survivors.kept[k].prior], -1);
    } else {
      state.tracks.resize(row + 1);
      state.phases.resize((row + 1) * sensors);
    }
    state.tracks[row] = track_of(context, survivors, posterior, k, offset);
    std::copy_n(&phases[k * sensors], sensors, &state.phases[row * sensors]);
    state.totals.add(posterior.existences[k], 1);
    agenda.enter(row);
  }
}

}  // namespace covey::pmb
