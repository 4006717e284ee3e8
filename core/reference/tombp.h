#pragma once

#include <memory>
#include <vector>

#include "covey/core/filtering/bernoulli.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {

/// The track-oriented marginal multi-Bernoulli/Poisson filter (Williams, 2015). Equation numbers
/// are those of Kropfreiter, Meyer and Hlawatsch (2016).
///
/// Targets that were never detected are Poisson, and each measurement begins a Bernoulli track. The
/// exact posterior is a mixture over all associations; the filter replaces it by the product of
/// each track's marginal, so a track's posterior blends its miss and its candidate detections.
class Tombp final : public Filter {
 public:
  /// If it `recycles`, the faint tracks of a large scan go back among the undetected targets.
  Tombp(std::unique_ptr<Densities> densities, bool recycles)
      : densities_(std::move(densities)), recycles_(recycles) {}

  Posterior advance(const Step& step) override;
  void archive(Archive& archive, const Setting& setting) override;

 private:
  /// The tracks that go on after a scan.
  struct Survivors {
    Buffer<AssociationWeights> kept;
    std::vector<NewTrack> born;
  };

  void update_existences(const Step& step, const BernoulliUpdate& update,
                         std::span<const double> first_detections);
  UndetectedTargets recycle(const Step& step);
  Survivors prune(const Step& step, const BernoulliUpdate& update, Posterior& frame);
  void record_states(const Step& step, Posterior& frame) const;

  std::unique_ptr<Densities> densities_;
  bool recycles_;
  // Of each track:
  std::vector<TrackLabel> labels_;
  std::vector<double> existences_;
  std::vector<double> floors_;  ///< The existence at which it is pruned.

  std::uint64_t labels_issued_ = 0;
};

}  // namespace covey
