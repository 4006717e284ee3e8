#pragma once

#include <memory>
#include <vector>

#include "covey/core/filtering/bernoulli.h"
#include "covey/core/reference/densities/densities.h"
#include "covey/core/reference/filter.h"

namespace covey {

struct TombpState : Bernoullis {
  std::vector<double> floors;  ///< The existence at which each track is pruned.
  std::uint64_t labels_issued = 0;
};

/// The track-oriented marginal multi-Bernoulli/Poisson filter (Williams, 2015). Equation numbers
/// are those of Kropfreiter, Meyer and Hlawatsch (2016).
///
/// Targets that were never detected are Poisson, and each measurement begins a Bernoulli track. The
/// exact posterior is a mixture over all associations; the filter replaces it by the product of
/// each track's marginal, so a track's posterior blends its miss and its candidate detections.
class Tombp final : public Filter {
 public:
  Tombp(std::unique_ptr<Densities> densities, TombpState& state)
      : densities_(std::move(densities)), state_(state) {}

  Posterior advance(const Step& step) override;
  [[nodiscard]] Bernoullis tracks() const override { return state_; }

 private:
  /// The tracks that go on after a scan.
  struct Survivors {
    Buffer<AssociationWeights> kept;
    std::vector<NewTrack> born;
  };

  void update_existences(const Step& step, const BernoulliUpdate& update);
  Survivors prune(const Step& step, const BernoulliUpdate& update, Posterior& posterior);

  std::unique_ptr<Densities> densities_;
  TombpState& state_;
};

}  // namespace covey
