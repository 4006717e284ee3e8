#include "covey/core/filtering/imm.h"

#include <algorithm>

namespace covey::imm {
namespace {

/// Every mode keeps this much of its density, so that each member stays defined.
constexpr double kLeastModeShare = 1e-12;

/// Appends the weights of each member of one density to `update`.
void split(const AssociationWeights& whole, std::span<const double> weights, int modes,
           const Evidence& evidence, bool sees_all_at_once, MemberUpdate& update) {
  const std::size_t first = whole.prior * modes;
  const auto share = [&](std::size_t member, const auto& likelihood) {
    double total = 0;
    for (std::size_t k = first; k < first + modes; ++k) {
      total += weights[k] * likelihood(k);
    }
    return total > 0 ? weights[member] * likelihood(member) / total : 0;
  };
  const auto of_miss = [&](std::size_t k) {
    return sees_all_at_once ? 1 - evidence.detection_probabilities[k] : 1;
  };
  for (std::size_t member = first; member < first + modes; ++member) {
    const std::size_t begin = update.pairs.size();
    for (const Pair& pair : whole.detections) {
      const auto of_detection = [&](std::size_t k) {
        return weight_of(pair.measurement, evidence.likelihoods[k]);
      };
      if (const double part = share(member, of_detection); part > kLeastModeShare) {
        update.pairs.push_back({pair.measurement, pair.weight * part});
      }
    }
    AssociationWeights& added = update.kept.emplace_back(AssociationWeights{
        member, whole.missed * share(member, of_miss), std::span(update.pairs).subspan(begin)});
    if (added.weight() < kLeastModeShare * whole.weight()) {
      added = {member, kLeastModeShare * whole.weight()};
    }
  }
}

}  // namespace

Mixtures densities(std::span<const double> weights, int modes) {
  Mixtures all;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    all.add({k, weights[k]});
    if ((k + 1) % modes == 0) {
      all.end_row();
    }
  }
  return all;
}

Mixtures interaction(std::span<const double> weights, const Motion& motion, double dt) {
  const int modes = motion.mode_count();
  const Matrix transition = motion.transition(dt);
  Mixtures switched;
  for (std::size_t first = 0; first < weights.size(); first += modes) {
    for (int to = 0; to < modes; ++to) {
      for (int from = 0; from < modes; ++from) {
        switched.add({first + from,
                      weights[first + from] * std::max(transition(from, to), kLeastModeShare)});
      }
      switched.end_row();
    }
  }
  return switched;
}

Mixtures merging(std::span<const double> weights, int modes, const Mixtures& merged) {
  const Mixtures all = densities(weights, modes);
  Mixtures by_mode;
  for (std::size_t i = 0; i < merged.size(); ++i) {
    for (int mode = 0; mode < modes; ++mode) {
      for (const auto& [density, weight] : merged[i]) {
        const Share& member = all[density][mode];
        by_mode.add({member.member, weight * member.weight / total_weight(all[density])});
      }
      by_mode.end_row();
    }
  }
  return by_mode;
}

Buffer<double> weights_of(const Mixtures& mixtures) {
  Buffer<double> weights(mixtures.size());
  for (std::size_t k = 0; k < mixtures.size(); ++k) {
    weights[k] = total_weight(mixtures[k]);
  }
  return weights;
}

MemberUpdate::MemberUpdate(std::span<const double> prior_weights, const Motion& motion,
                           const Evidence& evidence, bool sees_all_at_once,
                           std::span<const AssociationWeights> kept_densities,
                           std::span<const NewTrack> born_densities) {
  const int modes = motion.mode_count();
  std::size_t detections = 0;
  for (const AssociationWeights& whole : kept_densities) {
    detections += whole.detections.size();
  }
  pairs.reserve(detections * modes);  // `kept` points into it.
  for (const AssociationWeights& whole : kept_densities) {
    split(whole, prior_weights, modes, evidence, sees_all_at_once, *this);
  }
  const Vector shares = motion.mode_shares().cwiseMax(kLeastModeShare);
  for (const auto& [j, weight, second] : born_densities) {
    for (const double share : shares) {
      born.push_back({j, weight * share, second});
    }
  }
  std::ranges::transform(kept, std::back_inserter(weights), &AssociationWeights::weight);
  std::ranges::transform(born, std::back_inserter(weights), &NewTrack::weight);
}

}  // namespace covey::imm
