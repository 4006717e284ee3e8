#include <algorithm>
#include <stdexcept>
#include <utility>

#include "covey/core/association/sharpening.h"
#include "covey/core/checkpoint/fields.h"
#include "covey/core/filters/densities/densities.h"
#include "covey/core/filters/options.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

/// Each scan splits every member of a density by what may have become of it: a miss, or one of its
/// measurements. Members that end up alike are merged again.
///
/// A single Gaussian must blend a detection with the false alarm beside it, and so lands between
/// them with a spread that admits ever more false alarms. A mixture keeps them apart until the next
/// scans have told which was which.
class HypothesisKeeping final : public Densities {
 public:
  HypothesisKeeping(std::size_t most_members, std::unique_ptr<Densities> members)
      : allowed_members_(most_members), members_(std::move(members)) {}

  void predict(const Step& step) override { members_->predict(step); }

  Evidence weigh(const Step& step) override {
    member_evidence_ = members_->weigh(step);
    return covey::mix(member_evidence_, densities_);
  }

  Posteriors update(const Step& step, std::span<const Blend> kept, std::span<const Pair> begun,
                    StepSummary& summary) override {
    most_members_ =
        std::clamp<std::size_t>(limits::kTracks / (kept.size() + 1), 1, allowed_members_);
    std::vector<Pair> pairs;
    std::vector<Blend> sharp;
    if (most_members_ > 1) {
      kept = sharp = sharpened(kept, step.observation.size(), kSharpening, pairs);
    }
    const Offspring offspring = branch(kept);
    Posteriors posteriors = members_->update(step, offspring.blends, begun, summary);
    posteriors.hypotheses = reduce(step, offspring, begun, std::move(posteriors.states));
    densities_ = posteriors.hypotheses.tracks;
    posteriors.states = estimates_of(posteriors.hypotheses);
    member_evidence_ = {};
    return posteriors;
  }

  Undetected& undetected() override { return members_->undetected(); }

  GaussianSet mix(const Step& /*step*/, const Mixtures& /*mixtures*/) override {
    throw std::logic_error("tracks with hypotheses are never merged");
  }

  void archive(Archive& archive, const Setting& setting, std::size_t size) override {
    members_->archive(archive, setting, archive_partition(archive, densities_, size));
  }

 private:
  /// Less lets close tracks coalesce, and more makes them repel.
  static constexpr double kSharpening = 1.5;
  /// A hypothesis is dropped below this share of its track, or this probability.
  static constexpr double kLeastShare = 1e-3;
  static constexpr double kLeastWeight = 2e-5;
  /// Of `filter.merge_threshold`. Hypotheses are there to be told apart, so they merge less
  /// readily.
  static constexpr double kMergeShare = 0.25;

  /// The members after a scan, before any are merged.
  struct Offspring {
    std::vector<Pair> pairs;  ///< The blends point into it.
    std::vector<Blend> blends;
    /// Of each density: its blends.
    Mixtures densities;
  };

  /// What became of one member.
  struct Fate {
    std::size_t member = 0;
    Pair outcome;
  };

  [[nodiscard]] Offspring branch(std::span<const Blend> kept) const {
    Offspring offspring;
    offspring.pairs.reserve(member_evidence_.likelihoods.size());
    offspring.blends.reserve(kept.size() + kept.size() / 8);
    offspring.densities.reserve(kept.size());
    std::vector<Fate> fates;
    for (const Blend& blend : kept) {
      if (most_members_ == 1 && densities_[blend.prior].size() == 1) {
        offspring.densities.add(offspring.blends.size(), blend.weight());
        offspring.blends.push_back(
            {densities_[blend.prior].front().member, blend.missed, blend.detections});
      } else {
        list_fates(blend, fates);
        keep_likeliest(blend.weight(), fates);
        for (const auto& [member, outcome] : fates) {
          offspring.densities.add(offspring.blends.size(), outcome.weight);
          offspring.blends.push_back(
              outcome.measurement == kNoMeasurement
                  ? Blend{member, outcome.weight}
                  : Blend{member, 0, {&offspring.pairs.emplace_back(outcome), 1}});
        }
      }
      offspring.densities.end_mixture();
    }
    return offspring;
  }

  /// Bayes' rule shares each of the density's fates among its members.
  void list_fates(const Blend& blend, std::vector<Fate>& fates) const {
    fates.clear();
    const auto share_out = [&](Pair outcome, const auto& likelihood) {
      const std::size_t first = fates.size();
      double total = 0;
      for (const auto& [member, weight] : densities_[blend.prior]) {
        total +=
            fates.emplace_back(Fate{member, {outcome.measurement, weight * likelihood(member)}})
                .outcome.weight;
      }
      for (Fate& fate : std::span(fates).subspan(first)) {
        fate.outcome.weight = total > 0 ? fate.outcome.weight / total * outcome.weight : 0;
      }
    };
    share_out({kNoMeasurement, blend.missed}, [&](std::size_t member) {
      return std::max(1 - member_evidence_.detection_probabilities[member], 1e-15);
    });
    for (const Pair& pair : blend.detections) {
      share_out(pair, [&](std::size_t member) {
        return weight_of(pair.measurement, member_evidence_.likelihoods[member]);
      });
    }
  }

  /// A track that hardly exists is not worth many members. The likeliest always stays.
  void keep_likeliest(double existence, std::vector<Fate>& fates) const {
    const double least = std::max(kLeastShare * existence, kLeastWeight);
    const auto weight = [](const Fate& fate) { return fate.outcome.weight; };
    std::iter_swap(fates.begin(), std::ranges::max_element(fates, {}, weight));
    const auto faint = std::ranges::remove_if(
        fates.begin() + 1, fates.end(), [&](const Fate& fate) { return weight(fate) < least; });
    fates.erase(faint.begin(), faint.end());
    if (const std::size_t most = 4 * most_members_; fates.size() > most) {
      std::ranges::stable_sort(fates, std::greater{}, weight);
      fates.resize(most);
    }
  }

  Hypotheses reduce(const Step& step, const Offspring& offspring, std::span<const Pair> begun,
                    GaussianSet states) {
    Hypotheses hypotheses;
    Mixtures groups;
    for (Mixtures* mixtures : {&groups, &hypotheses.tracks, &hypotheses.parents}) {
      mixtures->reserve(states.size());
    }
    bool is_changed = false;
    for (std::size_t i = 0; i < offspring.densities.size(); ++i) {
      const std::span<const Share> density = offspring.densities[i];
      const std::size_t first = groups.size();
      if (density.size() == 1) {
        groups.add(density.front().member, density.front().weight);
        groups.end_mixture();
      } else {
        group_alike(states, density, kMergeShare * step.options.merge_threshold, most_members_,
                    groups);
        is_changed = true;
      }
      for (std::size_t k = first; k < groups.size(); ++k) {
        hypotheses.tracks.add(k, total_weight(groups[k]) / total_weight(density));
        add_origins(groups[k], offspring.blends, hypotheses);
      }
      hypotheses.tracks.end_mixture();
    }
    for (std::size_t k = 0; k < begun.size(); ++k) {
      hypotheses.tracks.add(groups.size(), 1);
      hypotheses.tracks.end_mixture();
      groups.add(offspring.blends.size() + k, begun[k].weight);
      groups.end_mixture();
      hypotheses.parents.end_mixture();
      hypotheses.measurements.push_back(begun[k].measurement);
    }
    hypotheses.states = is_changed ? members_->mix(step, groups) : std::move(states);
    return hypotheses;
  }

  static void add_origins(std::span<const Share> group, std::span<const Blend> blends,
                          Hypotheses& hypotheses) {
    const double total = total_weight(group);
    for (const auto& [blend, weight] : group) {
      hypotheses.parents.add(blends[blend].prior, weight / total);
    }
    hypotheses.parents.end_mixture();
    hypotheses.measurements.push_back(blends[group.front().member].likeliest_measurement());
  }

  static GaussianSet estimates_of(const Hypotheses& hypotheses) {
    GaussianSet estimates(hypotheses.states.state_size(), hypotheses.tracks.size());
    for (std::size_t i = 0; i < estimates.size(); ++i) {
      if (const std::span<const Share> track = hypotheses.tracks[i]; track.size() == 1) {
        estimates.copy(i, hypotheses.states, track.front().member);
      } else {
        estimates.set(i, central_estimate(hypotheses.states, track));
      }
    }
    return estimates;
  }

  std::size_t allowed_members_;
  /// Of each density in this scan: fewer where there are so many that memory would not do.
  std::size_t most_members_ = 1;
  std::unique_ptr<Densities> members_;
  Mixtures densities_;
  Evidence member_evidence_;  ///< From weigh() to update().
};

}  // namespace

// Under a rotating radar a track's members would compete with each other for its plot.
std::unique_ptr<Densities> with_hypotheses(const Pipeline& pipeline,
                                           std::unique_ptr<Densities> members) {
  return std::make_unique<HypothesisKeeping>(has_rotating_radar(pipeline) ? 1 : 8,
                                             std::move(members));
}

}  // namespace covey
