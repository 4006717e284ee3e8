#include "covey/core/reference/intensity/merging.h"

#include <algorithm>
#include <optional>

namespace covey {
namespace {

struct MergingOptions {
  /// It bounds the cost of a track in a crowd.
  std::size_t most_terms_per_track = 16;
  /// Two tracks that weigh this much together stand for two targets.
  double two_targets = 1.9;
  /// The squared distance, in deviations, within which two tracks are one peak.
  double unresolved = 4 * 4;
};

constexpr MergingOptions kMerging;

/// Says which terms join one that leads.
class Leader {
 public:
  Leader(const Term& term, Merging merging, const GaussianSet& states, double threshold)
      : term_(term), merging_(merging), states_(states), threshold_(threshold) {}

  bool takes(const Term& other) {
    if (merging_ != Merging::kByDistance) {
      return other.measurement == term_.measurement &&
             (merging_ == Merging::kByOutcome || other.measurement != kNoMeasurement);
    }
    if (!whitening_) {
      whitening_ = whitening(square_root(states_.covariances[term_.density]));
    }
    const Vector offset = states_.means[other.density] - states_.means[term_.density];
    return whitening_->lazyProduct(offset).squaredNorm() <= threshold_;
  }

 private:
  Term term_;
  Merging merging_;
  const GaussianSet& states_;
  double threshold_;
  std::optional<Matrix> whitening_;
};

}  // namespace

std::vector<double> track_masses(std::span<const Term> terms, std::size_t tracks) {
  std::vector<double> masses(tracks);
  for (const Term& term : terms) {
    masses[term.track] += term.weight;
  }
  return masses;
}

std::vector<Duplicate> find_duplicates(std::span<const Term> terms,
                                       std::span<const std::size_t> sources, std::size_t tracks,
                                       const GaussianSet& states) {
  const std::vector<double> masses = track_masses(terms, tracks);
  std::vector<Term> heaviest(tracks);
  std::vector<Share> rivals(tracks);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const Term& term = terms[k];
    if (term.weight > heaviest[term.track].weight) {
      heaviest[term.track] = term;
    }
    if (k < sources.size() && sources[k] != term.track && masses[sources[k]] > 0 &&
        term.weight > rivals[term.track].weight) {
      rivals[term.track] = {sources[k], term.weight};
    }
  }
  std::vector<Duplicate> duplicates;
  std::vector<bool> paired(tracks);
  for (std::size_t track = 0; track < tracks; ++track) {
    const auto [rival, fed] = rivals[track];
    if (fed == 0 || paired[track] || paired[rival] ||
        masses[track] + masses[rival] >= kMerging.two_targets) {
      continue;
    }
    const auto [lighter, heavier] =
        std::ranges::minmax(heaviest[track], heaviest[rival], {}, &Term::weight);
    if (Leader(heavier, Merging::kByDistance, states, kMerging.unresolved).takes(lighter)) {
      paired[track] = paired[rival] = true;
      duplicates.push_back({track, rival});
    }
  }
  return duplicates;
}

Mixtures merge(std::vector<Term>& terms, Merging merging, const GaussianSet& states,
               double threshold) {
  Mixtures mixtures;
  std::vector<Term> merged;
  std::vector<bool> taken(terms.size());
  std::size_t in_track = 0;
  for (std::size_t first = 0; first < terms.size(); ++first) {
    if (taken[first]) {
      continue;
    }
    in_track = !merged.empty() && merged.back().track == terms[first].track ? in_track + 1 : 1;
    Leader leader(terms[first], merging, states, threshold);
    Term& sum = merged.emplace_back(terms[first]);
    sum.density = mixtures.size();
    mixtures.add({terms[first].density, sum.weight});
    for (std::size_t k = first + 1; k < terms.size() && terms[k].track == sum.track; ++k) {
      if (!taken[k] && (in_track == kMerging.most_terms_per_track || leader.takes(terms[k]))) {
        taken[k] = true;
        sum.weight += terms[k].weight;
        sum.measurement = std::min(sum.measurement, terms[k].measurement);
        mixtures.add({terms[k].density, terms[k].weight});
      }
    }
    mixtures.end_row();
  }
  terms = std::move(merged);
  return mixtures;
}

}  // namespace covey
