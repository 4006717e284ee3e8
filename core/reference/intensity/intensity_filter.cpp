#include "covey/core/reference/intensity/intensity_filter.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "covey/core/reference/intensity/estimate.h"

namespace covey {
namespace {

/// Each term's share of its track's mass, and more than any share for the heaviest of a track.
std::vector<double> importances(std::span<const Term> terms, std::span<const double> masses) {
  std::vector<double> shares(terms.size());
  std::vector<Share> leaders(masses.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    shares[k] = terms[k].weight / masses[terms[k].track];
    if (Share& leader = leaders[terms[k].track]; shares[k] > leader.weight) {
      leader = {k, shares[k]};
    }
  }
  for (const Share& leader : leaders) {
    shares[leader.member] += leader.weight > 0 ? 1 : 0;
  }
  return shares;
}

}  // namespace

Posterior IntensityFilter::advance(const Step& step) {
  Posterior posterior;

  std::vector<double> weights;
  weights.reserve(terms_.size());
  for (const Term& term : terms_) {
    weights.push_back(term.weight * step.transition.survival);
  }
  densities_->predict(step);

  const Evidence evidence = densities_->weigh(step);
  const UndetectedEvidence undetected = densities_->weigh_undetected(step);
  const Prediction prediction{step.transition, weights, evidence, undetected, step.batch};
  Correction correction = corrector_->correct(prediction);

  const TrackLabel newest_old =
      keeper_.tracks().empty() ? TrackLabel{} : keeper_.tracks().back().label;
  const std::vector<std::size_t> takers =
      keeper_.assign(step, prediction, terms_by_track(), posterior.summary);
  Offspring offspring = prune(step, correction, takers, posterior.summary);
  const std::uint64_t thinned = offspring.thin_out(
      std::min(most_terms_, step.track_limit.value_or(most_terms_)), keeper_.tracks().size());

  Posteriors posteriors =
      densities_->update(step, offspring.kept, offspring.born, posterior.summary);
  densities_->undetected().miss(correction.undetected_factor);

  terms_ = std::move(offspring.terms);
  keeper_.retain(
      find_duplicates(terms_, offspring.sources, keeper_.tracks().size(), densities_->moments()),
      terms_, step.options.prune_threshold);
  record_origins(newest_old, posteriors, posterior);
  std::ranges::sort(terms_, {}, [](const Term& term) {
    return std::tuple(term.track, -term.weight, term.density);
  });
  densities_->mix(step,
                  merge(terms_, merging_, densities_->moments(), step.options.merge_threshold));
  describe_tracks(densities_->moments(), step.executor, posterior);

  posterior.estimate = estimate_targets(keeper_.tracks(), terms_, std::move(correction.cardinality),
                                        correction.count_rules, step.options.report_threshold);
  posterior.undetected = undetected.missed.times(correction.undetected_factor);
  posterior.summary.pairs = evidence.likelihoods.size();
  posterior.summary.dropped_pairs = evidence.likelihoods.dropped() + thinned;
  posterior.summary.fallbacks += correction.fell_back ? 1 : 0;
  return posterior;
}

Mixtures IntensityFilter::terms_by_track() const {
  Mixtures tracks;
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    tracks.add({i, terms_[i].weight});
    if (i + 1 == terms_.size() || terms_[i + 1].track != terms_[i].track) {
      tracks.end_row();
    }
  }
  return tracks;
}

/// Lists the terms above their track's floor, of the heaviest tracks. It comes before the
/// densities' update, so that a pruned term costs nothing more.
IntensityFilter::Offspring IntensityFilter::prune(const Step& step, const Correction& correction,
                                                  std::span<const std::size_t> takers,
                                                  StepSummary& summary) const {
  const auto for_each_term = [&](const auto& visit) {
    const auto visit_if_heavy = [&](const Term& term,
                                    const std::optional<AssociationWeights>& origin) {
      if (term.weight > keeper_.tracks()[term.track].floor) {
        visit(term, origin);
      }
    };
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      visit_if_heavy({correction.missed[i], terms_[i].track},
                     AssociationWeights{i, correction.missed[i]});
      for (const Pair& pair : correction.detected[i]) {
        visit_if_heavy({pair.weight, takers[pair.measurement], pair.measurement},
                       AssociationWeights{i, 0, {&pair, 1}});
      }
    }
    for (MeasurementIndex j = 0; j < takers.size(); ++j) {
      visit_if_heavy({correction.newborn[j], takers[j], j}, std::nullopt);
    }
  };

  std::vector<double> masses(keeper_.tracks().size());
  for_each_term(
      [&](const Term& term, const auto& /*origin*/) { masses[term.track] += term.weight; });
  Buffer<std::size_t> live;
  for (std::size_t track = 0; track < masses.size(); ++track) {
    if (masses[track] > 0) {
      live.push_back(track);
    }
  }
  live = heaviest(std::move(live), masses, step.options.max_tracks.value(), summary.dropped_tracks);
  std::vector<bool> kept(masses.size());
  for (const std::size_t track : live) {
    kept[track] = true;
  }

  Offspring offspring;
  for_each_term([&](Term term, const std::optional<AssociationWeights>& origin) {
    if (!kept[term.track]) {
      return;
    }
    term.density = offspring.terms.size();
    offspring.terms.push_back(term);
    if (origin) {
      offspring.kept.push_back(*origin);
      offspring.sources.push_back(terms_[origin->prior].track);
    } else {
      offspring.born.push_back({term.measurement, term.weight});
    }
  });
  return offspring;
}

std::uint64_t IntensityFilter::Offspring::thin_out(std::size_t most, std::size_t tracks) {
  if (terms.size() <= most) {
    return 0;
  }
  const std::vector<double> masses = track_masses(terms, tracks);
  Buffer<std::size_t> all(terms.size());
  std::iota(all.begin(), all.end(), 0);
  std::uint64_t dropped = 0;
  Offspring left;
  for (const std::size_t k : heaviest(std::move(all), importances(terms, masses), most, dropped)) {
    left.terms.push_back(terms[k]);
    left.terms.back().density = left.terms.size() - 1;
    if (k < kept.size()) {
      left.kept.push_back(kept[k]);
      left.sources.push_back(sources[k]);
    } else {
      left.born.push_back(born[k - kept.size()]);
    }
  }
  const std::vector<double> remaining = track_masses(left.terms, tracks);
  for (Term& term : left.terms) {
    term.weight *= masses[term.track] / remaining[term.track];
  }
  *this = std::move(left);
  return dropped;
}

/// Tells the smoothers where the new tracks and the particles came from.
void IntensityFilter::record_origins(TrackLabel newest_old, Posteriors& posteriors,
                                     Posterior& posterior) const {
  const std::span<const Term> terms = terms_;
  const auto tracks = keeper_.tracks();
  const std::size_t first_new =
      std::ranges::upper_bound(tracks, newest_old, {}, &TrackKeeper::Track::label) - tracks.begin();
  // A new track that split from an old one has no past of its own.
  const std::vector<double> masses = track_masses(terms, tracks.size());
  posterior.new_track_ages.assign(tracks.size() - first_new, AgeProfile::Zero());
  const std::span<const Term> newborn = terms.last(posteriors.new_ages.size());
  for (std::size_t k = 0; k < newborn.size(); ++k) {
    if (const std::size_t track = newborn[k].track; track >= first_new) {
      posterior.new_track_ages[track - first_new] =
          posteriors.new_ages[k] * static_cast<float>(newborn[k].weight / masses[track]);
    }
  }

  posterior.particle_terms = std::move(posteriors.particle_terms);
  for (std::size_t k = 0; k < posterior.particle_terms.size(); ++k) {
    posterior.particle_terms[k].track =
        terms[k * terms.size() / posterior.particle_terms.size()].track;
  }
}

/// A detected track's state is that of the terms that measurements made, as in a natural cluster.
void IntensityFilter::describe_tracks(GaussianSet states, const Executor& executor,
                                      Posterior& posterior) {
  constexpr double kLeastWeight = 1e-100;
  for (Term& term : terms_) {
    if (reset_if_unbounded(states, term.density)) {
      term.weight = kLeastWeight;  // The next scan prunes it.
      keeper_.end(term.track);
      ++posterior.summary.dropped_tracks;
    }
  }
  const Mixtures members = terms_by_track();
  Mixtures described;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const TrackKeeper::Track& track = keeper_.tracks()[i];
    const auto measured = [&](const Share& share) {
      return terms_[share.member].measurement != kNoMeasurement;
    };
    const bool detected =
        track.measurement != kNoMeasurement && std::ranges::any_of(members[i], measured);
    for (const Share& share : members[i]) {
      if (!detected || measured(share)) {
        described.add({share.member, share.weight});
      }
    }
    described.end_row();
    posterior.labels.push_back(track.label);
    posterior.existences.push_back(track.existence);
    posterior.measurements.push_back(detected ? track.measurement : kNoMeasurement);
  }
  posterior.states = mix(states, described, executor);
}

Bernoullis IntensityFilter::tracks() const {
  Bernoullis all;
  for (const TrackKeeper::Track& track : keeper_.tracks()) {
    all.labels.push_back(track.label);
    all.existences.push_back(track.existence);
  }
  return all;
}

}  // namespace covey
