#include <algorithm>

#include "covey/core/association/sharpening.h"
#include "covey/core/filtering/imm.h"
#include "covey/core/filtering/kalman_update.h"
#include "covey/core/filtering/prediction.h"
#include "covey/core/limits.h"
#include "covey/core/pmb/crossings.h"

namespace covey::pmb {
namespace {

/// Shares out each track's association probabilities among its hypotheses, by Bayes' rule.
class Brancher {
 public:
  Brancher(const Context& context, const Prediction& prediction, const Likelihoods& likelihoods,
           std::size_t touched, std::size_t all)
      : options_(context.tuning),
        mixtures_(prediction.mixtures),
        evidence_(likelihoods.of_hypotheses),
        anticipations_(likelihoods.anticipations),
        // Fewer where there are so many tracks that memory would not do.
        most_(std::clamp<std::size_t>(context.track_limit.value_or(limits::kTracks) / (all + 1), 1,
                                      options_.most_hypotheses)),
        least_share_(touched < options_.many_tracks ? options_.least_share
                                                    : options_.least_share_of_many) {}

  [[nodiscard]] bool keeps_several() const { return most_ > 1; }

  /// In a crowd a few hypotheses would be arbitrary, and each would cost as much as the track.
  [[nodiscard]] std::size_t allowance(const AssociationWeights& track) const {
    return track.detections.size() < Pairs::kMostPerRow ? most_ : 1;
  }

  /// Whether a track has one branch, which is the mixture of all its outcomes.
  [[nodiscard]] bool stays_whole(const AssociationWeights& track) const {
    return allowance(track) == 1 && mixtures_[track.prior].size() == 1;
  }

  /// Adds a row to `branches` for each of `tracks`.
  void branch(std::span<const AssociationWeights> tracks, Rows<Branch>& branches) const {
    std::vector<Branch> all;
    for (const AssociationWeights& track : tracks) {
      const std::span<const Share> mixture = mixtures_[track.prior];
      if (stays_whole(track)) {
        branches.add({mixture.front().member, {kNoMeasurement, track.weight()}});
      } else if (mixture.size() == 1 && track.detections.size() <= 1) {  // The usual case.
        const Pair miss{kNoMeasurement, track.missed};
        const Pair detection = track.detections.empty() ? Pair{} : track.detections.front();
        const bool is_detected = detection.weight > miss.weight;
        branches.add({mixture.front().member, is_detected ? detection : miss});
        if (const Pair other = is_detected ? miss : detection;
            other.weight >= least_weight(miss.weight + detection.weight)) {
          branches.add({mixture.front().member, other});
        }
      } else {
        list_branches(track, all);
        keep_likeliest(track.weight(), all);
        std::ranges::for_each(all, [&](const Branch& one) { branches.add(one); });
      }
      branches.end_row();
    }
  }

 private:
  [[nodiscard]] double least_weight(double existence) const {
    return std::max(least_share_ * existence, options_.least_weight);
  }

  void list_branches(const AssociationWeights& track, std::vector<Branch>& all) const {
    all.clear();
    const auto share_out = [&](Pair outcome, const auto& likelihood) {
      const std::size_t first = all.size();
      double total = 0;
      for (const auto& [member, weight] : mixtures_[track.prior]) {
        total +=
            all.emplace_back(Branch{member, {outcome.measurement, weight * likelihood(member)}})
                .outcome.weight;
      }
      for (Branch& one : std::span(all).subspan(first)) {
        one.outcome.weight = total > 0 ? one.outcome.weight / total * outcome.weight : 0;
      }
    };
    // An outcome that is too faint to keep is so for every hypothesis.
    const double least = least_share_ * track.weight();
    if (!(track.missed < least)) {
      share_out({kNoMeasurement, track.missed}, [&](std::size_t member) {
        return std::max(1 - evidence_.detection_probabilities[member], 1e-15) *
               (anticipations_.empty() ? 1 : anticipations_[member]);
      });
    }
    for (const Pair& pair : track.detections) {
      if (!(pair.weight < least)) {
        share_out(pair, [&](std::size_t member) {
          return weight_of(pair.measurement, evidence_.likelihoods[member]);
        });
      }
    }
  }

  /// A track that hardly exists is not worth many hypotheses. The likeliest always stays.
  void keep_likeliest(double existence, std::vector<Branch>& all) const {
    const double least = least_weight(existence);
    const auto weight = [](const Branch& one) { return one.outcome.weight; };
    std::iter_swap(all.begin(), std::ranges::max_element(all, {}, weight));
    const auto faint = std::ranges::remove_if(
        all.begin() + 1, all.end(), [&](const Branch& one) { return weight(one) < least; });
    all.erase(faint.begin(), faint.end());
    if (const std::size_t most = options_.branching * most_; all.size() > most) {
      std::ranges::stable_sort(all, std::greater{}, weight);
      all.resize(most);
    }
  }

  const PmbOptions& options_;
  const Mixtures& mixtures_;
  const Evidence& evidence_;
  std::span<const double> anticipations_;
  std::size_t most_;
  double least_share_;
};

/// Of each branch, with its parent as the prior. They refer to `tracks` and to `offspring`.
Buffer<AssociationWeights> weights_of_branches(const Context& context, const Brancher& brancher,
                                               std::span<const AssociationWeights> tracks,
                                               Offspring& offspring) {
  const std::span<const Branch> branches = offspring.branches.entries();
  Buffer<AssociationWeights> weights(branches.size());
  offspring.measurements.resize(branches.size());
  offspring.allowances.resize(tracks.size());
  for_each_index(context.executor, branches.size(), [&](std::size_t k) {
    const auto& [parent, outcome] = branches[k];
    const std::size_t detections = outcome.measurement == kNoMeasurement ? 0 : 1;
    weights[k] = {
        parent, outcome.weight * static_cast<double>(1 - detections), {&outcome, detections}};
    offspring.measurements[k] = outcome.measurement;
  });
  for_each_index(context.executor, tracks.size(), [&](std::size_t i) {
    offspring.allowances[i] = brancher.allowance(tracks[i]);
    if (brancher.stays_whole(tracks[i])) {
      const std::size_t k = offspring.branches.range_of(i).begin;
      weights[k] = {weights[k].prior, tracks[i].missed, tracks[i].detections};
      offspring.measurements[k] = tracks[i].likeliest_measurement();
    }
  });
  return weights;
}

/// The Kalman update of each of `kept`, and then the state of each of `born`.
GaussianSet updated_states(const Context& context, const GaussianSet& priors,
                           std::span<const AssociationWeights> kept, std::span<const NewTrack> born,
                           const UndetectedGaussians& undetected, int modes,
                           std::span<AgeProfile> ages) {
  GaussianSet states(priors.state_size(), kept.size() + born.size());
  KalmanUpdate(priors, context.batch, context.executor, linearizer_of(context.options))
      .update(kept, states);
  for_each_block(context.executor, ages.size(), kGaussiansPerBlock, [&](Range range) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      const std::size_t slot = kept.size() + k * modes;
      ages[k] = undetected.begin_track(context, born[k * modes], states, slot);
      for (int mode = 1; mode < modes; ++mode) {
        states.copy(slot + mode, states, slot);
      }
    }
  });
  return states;
}

/// The other sensors' memories stay what they were.
void update_memories(const Context& context, const Prediction& prediction,
                     const Likelihoods& likelihoods, const Births& births,
                     std::span<const AssociationWeights> tracks,
                     std::span<const AssociationWeights> branches, std::size_t born,
                     Offspring& offspring) {
  const std::size_t sensors = prediction.hypotheses.sensors;
  Buffer<Memory>& memories = offspring.hypotheses.memories;
  memories.assign((branches.size() + born) * sensors, Memory{});
  for (std::size_t i = 0; sensors > 0 && i < tracks.size(); ++i) {
    for (std::size_t k = offspring.branches.range_of(i).begin;
         k < offspring.branches.range_of(i).end; ++k) {
      const std::size_t parent = branches[k].prior;
      std::copy_n(&prediction.hypotheses.memories[parent * sensors], sensors,
                  &memories[k * sensors]);
      if (context.sensor) {
        Memory& own = memories[k * sensors + *context.sensor];
        const DetectionChances& chances = likelihoods.chances[parent];
        // A miss that is counted now does not bear on a plot that is still to come.
        const double lent = likelihoods.anticipations.empty()
                                ? 1
                                : std::max(likelihoods.anticipations[parent] * chances.missed, 1.0);
        const double missed = branches[k].missed_share();
        const double own_share = lent > 1 ? 1 - missed + missed / lent : 1;
        own = {context.batch.sensor().detection().memory_after(
                   prediction.phases[tracks[i].prior * sensors + *context.sensor], own, chances,
                   missed / lent / own_share),
               own_share};
        if (context.crosses) {
          own.own_share *= without_competition(context, likelihoods.of_tracks, births, tracks[i],
                                               offspring.measurements[k]);
        }
      }
    }
  }
  for (std::size_t k = 0; context.sensor && k < born; ++k) {
    memories[(branches.size() + k) * sensors + *context.sensor].detected = 1;
  }
}

}  // namespace

Offspring update(const Context& context, const PmbState& state, const Prediction& prediction,
                 const Likelihoods& likelihoods, const Births& births, const Survivors& survivors,
                 const UndetectedGaussians& undetected, Posterior& posterior) {
  constexpr std::size_t kTracksPerBlock = 1024;
  std::span<const AssociationWeights> tracks = survivors.kept;
  const Brancher brancher(context, prediction, likelihoods, tracks.size(),
                          context.complete ? tracks.size() : state.live_tracks);
  std::vector<Pair> sharp_pairs;
  std::vector<AssociationWeights> sharp;
  if (brancher.keeps_several() && context.batch.size() > 1 && !context.crosses) {
    tracks = sharp =
        sharpened(tracks, context.batch.size(), context.tuning.sharpening, sharp_pairs);
  }
  Offspring offspring{.branches = collect<Rows<Branch>>(
                          context.executor, tracks.size(), kTracksPerBlock,
                          [&](Range range, Rows<Branch>& part) {
                            brancher.branch(tracks.subspan(range.begin, range.size()), part);
                          }),
                      .hypotheses = prediction.hypotheses.alike()};
  const Buffer<AssociationWeights> branches =
      weights_of_branches(context, brancher, tracks, offspring);

  const HypothesisTable& priors = prediction.hypotheses;
  HypothesisTable& table = offspring.hypotheses;
  posterior.new_track_ages.resize(survivors.born.size());
  if (priors.modes == 1) {
    table.states = updated_states(context, priors.states, branches, survivors.born, undetected, 1,
                                  posterior.new_track_ages);
  } else {
    imm::MemberUpdate by_mode(priors.mode_weights, context.model.motion(), likelihoods.of_modes,
                              context.batch.sensor().detection().sees_all_at_once(), branches,
                              survivors.born);
    table.states = updated_states(context, priors.states, by_mode.kept, by_mode.born, undetected,
                                  priors.modes, posterior.new_track_ages);
    table.mode_weights = std::move(by_mode.weights);
  }
  update_memories(context, prediction, likelihoods, births, tracks, branches, survivors.born.size(),
                  offspring);
  return offspring;
}

}  // namespace covey::pmb
