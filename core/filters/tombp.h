#pragma once

#include <memory>
#include <vector>

#include "covey/core/filters/bernoulli.h"
#include "covey/core/filters/densities/densities.h"

namespace covey {

/// The track-oriented marginal multi-Bernoulli/Poisson filter (Williams, 2015). Equation numbers
/// are those of Kropfreiter, Meyer and Hlawatsch (2016).
///
/// Targets that were never detected are Poisson, and each measurement begins a Bernoulli track. The
/// exact posterior is a mixture over all associations; the filter replaces it by the product of
/// each track's marginal, so a track's posterior blends its miss and its candidate detections.
class Tombp final : public Filter {
 public:
  explicit Tombp(std::unique_ptr<Densities> densities) : densities_(std::move(densities)) {}

  Frame advance(const Step& step) override;
  void archive(Archive& archive, const Setting& setting) override;

 private:
  void update_existences(const Step& step, const BernoulliUpdate& update);
  [[nodiscard]] std::vector<std::size_t> survivors(std::size_t most, StepSummary& summary) const;

  std::unique_ptr<Densities> densities_;
  // Of each track:
  std::vector<TrackLabel> labels_;
  std::vector<double> existences_;
  std::vector<double> floors_;  ///< The existence at which it is pruned.

  std::uint64_t labels_issued_ = 0;
};

}  // namespace covey
