#include <algorithm>
#include <stdexcept>
#include <utility>

#include "covey/core/association/sharpening.h"
#include "covey/core/format/fields.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/limits.h"
#include "covey/core/options/filter.h"
#include "covey/core/reference/densities/densities.h"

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
    return covey::mix(member_evidence_, densities_, step.executor);
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    most_members_ =
        std::clamp<std::size_t>(limits::kTracks / (kept.size() + 1), 1, allowed_members_);
    least_share_ = kept.size() < kMany ? kLeastShare : kLeastShareOfMany;
    std::vector<Pair> pairs;
    std::vector<AssociationWeights> sharp;
    if (most_members_ > 1) {
      kept = sharp = sharpened(kept, step.batch.size(), kSharpening, pairs);
    }
    const auto fates = collect<Rows<Fate>>(step.executor, kept.size(), kTracksPerBlock,
                                           [&](Range range, Rows<Fate>& part) {
                                             branch(kept.subspan(range.begin, range.size()), part);
                                           });
    const Buffer<AssociationWeights> blends = blends_of(step, kept, fates);
    Posteriors posteriors = members_->update(step, blends, born, summary);
    posteriors.hypotheses = reduce(step, kept, fates, blends, born);
    densities_ = posteriors.hypotheses.tracks;
    member_evidence_ = {};
    return posteriors;
  }

  Undetected& undetected() override { return members_->undetected(); }

  void mix(const Step& /*step*/, const Mixtures& /*mixtures*/) override {
    throw std::logic_error("tracks with hypotheses are never merged");
  }

  [[nodiscard]] const GaussianSet& moments() const override { return members_->moments(); }

  void archive(Archive& archive, const Setting& setting, std::size_t size) override {
    members_->archive(archive, setting, archive_partition(archive, densities_, size));
  }

 private:
  /// Less lets close tracks coalesce, and more makes them repel.
  static constexpr double kSharpening = 1.5;
  /// A hypothesis is dropped below this share of its track, or this probability.
  static constexpr double kLeastShare = 1e-3;
  static constexpr double kLeastWeight = 2e-5;
  /// Where time matters. A swarm's OSPA does not show it.
  static constexpr double kLeastShareOfMany = 5e-3;
  static constexpr std::size_t kMany = 1000;
  /// Of `filter.merge_threshold`. Hypotheses are there to be told apart, so they merge less
  /// readily.
  static constexpr double kMergeShare = 0.25;

  static constexpr std::size_t kTracksPerBlock = 1024;

  /// What became of one member.
  struct Fate {
    std::size_t member = 0;
    Pair outcome;
  };

  /// Which of the members after a scan merge, and the hypotheses that they then are.
  struct Reduction : Hypotheses {
    void reserve(std::size_t count) {
      for (Mixtures* mixtures : {&groups, &tracks, &parents}) {
        mixtures->reserve(count);
      }
      measurements.reserve(count + count / 4);
    }

    static Reduction join(std::span<const Reduction> parts, const Executor& executor) {
      return {{Mixtures::join(parts, &Reduction::tracks, executor),
               Mixtures::join(parts, &Reduction::parents, executor),
               concatenated(parts, &Reduction::measurements, executor)},
              Mixtures::join(parts, &Reduction::groups, executor)};
    }

    Mixtures groups;
  };

  /// In a crowd a few hypotheses would be arbitrary, and each would cost as much as the track.
  [[nodiscard]] std::size_t most_members_of(const AssociationWeights& blend) const {
    return blend.detections.size() < Pairs::kMostPerRow ? most_members_ : 1;
  }

  /// Whether a density stays one blend of all its fates.
  [[nodiscard]] bool stays_whole(const AssociationWeights& blend) const {
    return most_members_of(blend) == 1 && densities_[blend.prior].size() == 1;
  }

  [[nodiscard]] double least_weight(double existence) const {
    return std::max(least_share_ * existence, kLeastWeight);
  }

  /// Adds a row to `branches` for each of `kept`.
  void branch(std::span<const AssociationWeights> kept, Rows<Fate>& branches) const {
    std::vector<Fate> fates;
    for (const AssociationWeights& blend : kept) {
      const std::span<const Share> density = densities_[blend.prior];
      if (stays_whole(blend)) {
        branches.add({density.front().member, {kNoMeasurement, blend.weight()}});
      } else if (density.size() == 1 && blend.detections.size() <= 1) {  // The usual case.
        const Pair miss{kNoMeasurement, blend.missed};
        const Pair detection = blend.detections.empty() ? Pair{} : blend.detections.front();
        const bool is_detected = detection.weight > miss.weight;
        branches.add({density.front().member, is_detected ? detection : miss});
        if (const Pair other = is_detected ? miss : detection;
            other.weight >= least_weight(miss.weight + detection.weight)) {
          branches.add({density.front().member, other});
        }
      } else {
        list_fates(blend, fates);
        keep_likeliest(blend.weight(), fates);
        std::ranges::for_each(fates, [&](const Fate& fate) { branches.add(fate); });
      }
      branches.end_row();
    }
  }

  /// They refer to `kept` and to `fates`.
  [[nodiscard]] Buffer<AssociationWeights> blends_of(const Step& step,
                                                     std::span<const AssociationWeights> kept,
                                                     const Rows<Fate>& fates) const {
    Buffer<AssociationWeights> blends(fates.entries().size());
    for_each_index(step.executor, blends.size(), [&](std::size_t k) {
      const auto& [member, outcome] = fates.entries()[k];
      const std::size_t detections = outcome.measurement == kNoMeasurement ? 0 : 1;
      blends[k] = {
          member, outcome.weight * static_cast<double>(1 - detections), {&outcome, detections}};
    });
    for_each_index(step.executor, kept.size(), [&](std::size_t i) {
      if (stays_whole(kept[i])) {
        AssociationWeights& whole = blends[fates.range_of(i).begin];
        whole = {whole.prior, kept[i].missed, kept[i].detections};
      }
    });
    return blends;
  }

  /// Bayes' rule shares each of the density's fates among its members.
  void list_fates(const AssociationWeights& blend, std::vector<Fate>& fates) const {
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
    // An outcome that is too faint to keep is so for every member.
    const double least = least_share_ * blend.weight();
    if (!(blend.missed < least)) {
      share_out({kNoMeasurement, blend.missed}, [&](std::size_t member) {
        return std::max(1 - member_evidence_.detection_probabilities[member], 1e-15);
      });
    }
    for (const Pair& pair : blend.detections) {
      if (!(pair.weight < least)) {
        share_out(pair, [&](std::size_t member) {
          return weight_of(pair.measurement, member_evidence_.likelihoods[member]);
        });
      }
    }
  }

  /// A track that hardly exists is not worth many members. The likeliest always stays.
  void keep_likeliest(double existence, std::vector<Fate>& fates) const {
    const double least = least_weight(existence);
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

  Hypotheses reduce(const Step& step, std::span<const AssociationWeights> kept,
                    const Rows<Fate>& fates, std::span<const AssociationWeights> blends,
                    std::span<const NewTrack> born) {
    const auto fill = [&](Range range, Reduction& part) {
      std::vector<Share> density;
      for (std::size_t i = range.begin; i < std::min(range.end, fates.size()); ++i) {
        const Range own = fates.range_of(i);
        if (own.size() == 1) {
          add_single({own.begin, fates[i].front().outcome.weight}, part);
          part.parents.add({blends[own.begin].prior, 1});
          part.parents.end_row();
          part.measurements.push_back(blends[own.begin].likeliest_measurement());
          continue;
        }
        density.clear();
        for (std::size_t k = own.begin; k < own.end; ++k) {
          density.push_back({k, fates.entries()[k].outcome.weight});
        }
        add_several(step, density, most_members_of(kept[i]), fates.entries(), part);
      }
      for (std::size_t i = std::max(range.begin, fates.size()); i < range.end; ++i) {
        const NewTrack& first = born[i - fates.size()];
        add_single({blends.size() + i - fates.size(), first.weight}, part);
        part.parents.end_row();
        part.measurements.push_back(first.measurement);
      }
    };
    auto all = collect<Reduction>(step.executor, fates.size() + born.size(), kTracksPerBlock, fill);
    const std::span<Share> hypotheses = all.tracks.entries();
    for_each_index(step.executor, hypotheses.size(),
                   [&](std::size_t k) { hypotheses[k].member = k; });
    if (blends.size() > fates.size()) {
      members_->mix(step, all.groups);
    }
    return {std::move(all.tracks), std::move(all.parents), std::move(all.measurements)};
  }

  // These leave the members of `tracks` to be numbered once all parts are joined.

  static void add_single(Share member, Reduction& reduction) {
    reduction.groups.add(member);
    reduction.groups.end_row();
    reduction.tracks.add({.weight = 1});
    reduction.tracks.end_row();
  }

  void add_several(const Step& step, std::span<Share> density, std::size_t most,
                   std::span<const Fate> fates, Reduction& reduction) const {
    const std::size_t first = reduction.groups.size();
    group_alike(members_->moments(), density, kMergeShare * step.options.merge_threshold, most,
                reduction.groups);
    const double whole = total_weight(density);
    for (std::size_t k = first; k < reduction.groups.size(); ++k) {
      const std::span<const Share> group = reduction.groups[k];
      const double total = total_weight(group);
      reduction.tracks.add({.weight = total / whole});
      for (const auto& [fate, weight] : group) {
        reduction.parents.add({fates[fate].member, weight / total});
      }
      reduction.parents.end_row();
      reduction.measurements.push_back(fates[group.front().member].outcome.measurement);
    }
    reduction.tracks.end_row();
  }

  std::size_t allowed_members_;
  /// Of each density in this scan: fewer where there are so many that memory would not do.
  std::size_t most_members_ = 1;
  double least_share_ = kLeastShare;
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
