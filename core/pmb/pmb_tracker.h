#pragma once

#include <memory>

#include "covey/core/filtering/undetected.h"
#include "covey/core/pmb/agenda.h"
#include "covey/core/reporting/multi_target_tracker.h"

namespace covey::pmb {

/// The default tracker, `mixture-pmb`: a Poisson multi-Bernoulli filter whose tracks are mixtures
/// of Gaussians, each at its own time. pmb_tracker.cpp has the algorithm. It keeps its state in
/// `state`.
class PmbTracker final : public MultiTargetTracker {
 public:
  PmbTracker(const Setting& setting, PmbState& state);

  Posterior advance(const Step& step) override;
  [[nodiscard]] NearbyTracks tracks_within(std::span<const GroundBox> boxes,
                                           Time time) const override;
  Estimates at(Time time, std::span<const TrackLabel> reported) override;

 private:
  const PmbOptions options_;
  const Setting setting_;
  PmbState& state_;
  std::unique_ptr<UndetectedGaussians> undetected_;
  Agenda agenda_;
};

}  // namespace covey::pmb
