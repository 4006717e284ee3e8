#include <algorithm>
#include <utility>

#include "covey/core/format/fields.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {
namespace {

/// Density i is the mixture of members i `modes_` + m. The mode is summed over and never drawn, so
/// a particle filter picks it by its posterior, as in (72) of Petetin, Morelande and Desbouvries.
class ModeSwitching final : public Densities {
 public:
  ModeSwitching(const Motion& motion, std::unique_ptr<Densities> members)
      : modes_(motion.mode_count()), members_(std::move(members)) {}

  void predict(const Step& step) override {
    if (step.transition.dt > 0) {
      const Matrix transition = step.model.motion().transition(step.transition.dt);
      Mixtures switched;
      for (std::size_t first = 0; first < weights_.size(); first += modes_) {
        for (int to = 0; to < modes_; ++to) {
          for (int from = 0; from < modes_; ++from) {
            switched.add({first + from,
                          weights_[first + from] * std::max(transition(from, to), kLeastShare)});
          }
          switched.end_row();
        }
      }
      mix_members(step, switched);
    }
    members_->predict(step);
  }

  Evidence weigh(const Step& step) override {
    member_evidence_ = members_->weigh(step);
    return covey::mix(member_evidence_, by_density(), step.executor);
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    std::size_t detections = 0;
    for (const AssociationWeights& blend : kept) {
      detections += blend.detections.size();
    }
    std::vector<Pair> pairs;
    pairs.reserve(detections * modes_);  // The blends point into it.
    std::vector<AssociationWeights> kept_members;
    for (const AssociationWeights& blend : kept) {
      split(blend, !step.batch.rotates(), pairs, kept_members);
    }
    std::vector<NewTrack> born_members;
    const Vector shares = step.model.motion().mode_shares().cwiseMax(kLeastShare);
    for (const auto& [j, weight, second] : born) {
      for (const double share : shares) {
        born_members.push_back({j, weight * share, second});
      }
    }

    weights_.clear();
    std::ranges::transform(kept_members, std::back_inserter(weights_), &AssociationWeights::weight);
    std::ranges::transform(born_members, std::back_inserter(weights_), &NewTrack::weight);
    Posteriors posteriors = members_->update(step, kept_members, born_members, summary);
    moments_ = covey::mix(members_->moments(), by_density(), step.executor);
    for (std::size_t k = 0; k < born.size(); ++k) {
      posteriors.new_ages[k] = posteriors.new_ages[k * modes_];
    }
    posteriors.new_ages.resize(born.size());
    member_evidence_ = {};
    return posteriors;
  }

  Undetected& undetected() override { return members_->undetected(); }

  void mix(const Step& step, const Mixtures& mixtures) override {
    const Mixtures densities = by_density();
    Mixtures by_mode;
    for (std::size_t i = 0; i < mixtures.size(); ++i) {
      for (int mode = 0; mode < modes_; ++mode) {
        for (const auto& [density, weight] : mixtures[i]) {
          const Share& member = densities[density][mode];
          by_mode.add({member.member, weight * member.weight / total_weight(densities[density])});
        }
        by_mode.end_row();
      }
    }
    mix_members(step, by_mode);
    moments_ = covey::mix(members_->moments(), by_density(), step.executor);
  }

  [[nodiscard]] const GaussianSet& moments() const override { return moments_; }

  void archive(Archive& archive, const Setting& setting, std::size_t size) override {
    archive.values(archive.sized(weights_, size * modes_), stored::kWeight, "weight of a mode");
    members_->archive(archive, setting, weights_.size());
  }

 private:
  /// Every mode keeps this much of its density, so that each member stays defined.
  static constexpr double kLeastShare = 1e-12;

  [[nodiscard]] Mixtures by_density() const {
    Mixtures densities;
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      densities.add({k, weights_[k]});
      if ((k + 1) % modes_ == 0) {
        densities.end_row();
      }
    }
    return densities;
  }

  void mix_members(const Step& step, const Mixtures& mixtures) {
    weights_.resize(mixtures.size());
    for (std::size_t k = 0; k < mixtures.size(); ++k) {
      weights_[k] = total_weight(mixtures[k]);
    }
    members_->mix(step, mixtures);
  }

  /// Appends a blend for each mode. Bayes' rule shares each of the density's fates among them.
  /// A miss says something only if the sensor has `looked` everywhere.
  void split(const AssociationWeights& blend, bool looked, std::vector<Pair>& pairs,
             std::vector<AssociationWeights>& blends) const {
    const std::size_t first = blend.prior * modes_;
    const auto share = [&](std::size_t member, const auto& likelihood) {
      double total = 0;
      for (std::size_t k = first; k < first + modes_; ++k) {
        total += weights_[k] * likelihood(k);
      }
      return total > 0 ? weights_[member] * likelihood(member) / total : 0;
    };
    const auto of_miss = [&](std::size_t k) {
      return looked ? 1 - member_evidence_.detection_probabilities[k] : 1;
    };
    for (std::size_t member = first; member < first + modes_; ++member) {
      const std::size_t begin = pairs.size();
      for (const Pair& pair : blend.detections) {
        const auto of_detection = [&](std::size_t k) {
          return weight_of(pair.measurement, member_evidence_.likelihoods[k]);
        };
        if (const double part = share(member, of_detection); part > kLeastShare) {
          pairs.push_back({pair.measurement, pair.weight * part});
        }
      }
      AssociationWeights& added = blends.emplace_back(AssociationWeights{
          member, blend.missed * share(member, of_miss), std::span(pairs).subspan(begin)});
      if (added.weight() < kLeastShare * blend.weight()) {
        added = {member, kLeastShare * blend.weight()};
      }
    }
  }

  int modes_;
  std::unique_ptr<Densities> members_;
  std::vector<double> weights_;  ///< Of each member.
  GaussianSet moments_;
  Evidence member_evidence_;  ///< From weigh() to update().
};

}  // namespace

std::unique_ptr<Densities> with_modes(const Motion& motion, std::unique_ptr<Densities> members) {
  if (motion.mode_count() == 1) {
    return members;
  }
  return std::make_unique<ModeSwitching>(motion, std::move(members));
}

}  // namespace covey
