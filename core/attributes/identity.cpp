#include "covey/core/attributes/identity.h"

#include <algorithm>

namespace covey {
namespace {

/// Of one kind. The rest of a track's probability goes back to "any other name".
constexpr std::size_t kMostCandidates = 3;

auto candidates_of(auto& track, std::uint32_t kind) {
  return std::ranges::equal_range(track.identities, kind, {}, &NameCandidate::kind);
}

double doubt_of(const auto& candidates) {
  double doubt = 1;
  for (const NameCandidate& candidate : candidates) {
    doubt -= candidate.probability;
  }
  return std::max(doubt, 0.0);
}

}  // namespace

double IdentityModel::likelihood_ratio(const TrackAttributes& track, MeasurementIndex j) const {
  if (names_[j].empty()) {
    return 1;
  }
  const auto candidates = candidates_of(track, kind_);
  const auto known = std::ranges::find(candidates, names_[j], &NameCandidate::name);
  const double has_name = (known == candidates.end() ? 0 : known->probability / options_.any_name) +
                          doubt_of(candidates);
  return (1 - options_.garbled) * has_name + options_.garbled;
}

void IdentityModel::update(TrackAttributes& track, const AssociationWeights& outcomes,
                           double /*detection*/) const {
  const auto is_named = [&](const Pair& pair) { return !names_[pair.measurement].empty(); };
  if (std::ranges::none_of(outcomes.detections, is_named)) {
    return;
  }
  const auto prior = candidates_of(track, kind_);
  const double doubt = doubt_of(prior);
  std::vector<NameCandidate> posterior(prior.begin(), prior.end());

  // The part of each outcome in which the name was garbled, or there was none, leaves the prior.
  double unchanged = outcomes.missed;
  for (const auto& [j, weight] : outcomes.detections) {
    unchanged +=
        names_[j].empty() ? weight : weight * options_.garbled / likelihood_ratio(track, j);
  }
  // A faded track keeps its name, by which it hands its id on.
  const bool can_lose = is_exclusive_ && track.existence > 0.5;
  std::ranges::for_each(posterior, [&](NameCandidate& known) {
    const auto gives_it = [&](const Pair& pair) { return names_[pair.measurement] == known.name; };
    const bool is_claimed = can_lose && std::ranges::any_of(outcomes.detections, gives_it);
    known.probability *= unchanged * (is_claimed ? options_.shared_by_neighbours : 1);
  });
  for (const auto& [j, weight] : outcomes.detections) {
    if (names_[j].empty()) {
      continue;
    }
    auto named = std::ranges::find(posterior, names_[j], &NameCandidate::name);
    named = named != posterior.end() ? named : posterior.insert(named, {kind_, names_[j]});
    named->probability += weight * (1 - options_.garbled / likelihood_ratio(track, j));
  }

  std::ranges::stable_sort(posterior, std::greater{}, &NameCandidate::probability);
  posterior.resize(std::min(posterior.size(), kMostCandidates));
  // One that is no likelier than any other name says nothing.
  std::erase_if(posterior, [&](const NameCandidate& known) {
    return known.probability < options_.any_name * doubt * unchanged;
  });
  if (const double left = doubt_of(posterior); left < options_.least_doubt && !posterior.empty()) {
    posterior.front().probability -= options_.least_doubt - left;
  }
  const auto place = track.identities.erase(prior.begin(), prior.end());
  track.identities.insert(place, posterior.begin(), posterior.end());
}

void limit_candidates(TrackAttributes& track, double probability) {
  const auto candidates = candidates_of(track, 0);
  if (const double named = 1 - doubt_of(candidates);
      named > probability && 1 - named > IdentityOptions{}.any_name) {
    std::ranges::for_each(candidates,
                          [&](NameCandidate& known) { known.probability *= probability / named; });
    std::erase_if(track.identities, [](const NameCandidate& known) {
      return known.kind == 0 && known.probability < IdentityOptions{}.any_name;
    });
  }
}

std::string_view name_of(const TrackAttributes& track, std::uint32_t kind) {
  const auto candidates = candidates_of(track, kind);
  return !candidates.empty() && candidates.front().probability > 0.5
             ? std::string_view(candidates.front().name)
             : std::string_view();
}

}  // namespace covey
