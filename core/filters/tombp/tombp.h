#pragma once

#include <memory>
#include <span>
#include <vector>

#include "covey/core/association/belief_propagation.h"
#include "covey/core/filters/filter.h"
#include "covey/core/gaussian/kalman_update.h"

namespace covey {

/// The half of the TOMB/P filter that depends on how densities are represented: each track's
/// spatial density, and the intensity of undetected targets. The calls come in this order.
class TombpDensities {
 public:
  virtual ~TombpDensities() = default;

  /// (5) and (7).
  virtual void predict(const Step& step) = 0;

  /// The integrals of (12) and (13), for each track.
  virtual Evidence weigh_tracks(const Step& step) = 0;

  /// The integral of (17), for each measurement: the intensity of first detections.
  virtual std::vector<double> weigh_undetected(const Step& step) = 0;

  /// (24) for each of `kept`, then (19) for each measurement of `begun`; these become the tracks.
  /// Then (8). Sets the frame's states, ages and undetected targets.
  virtual void update(const Step& step, std::span<const Blend> kept,
                      std::span<const MeasurementIndex> begun, Frame& frame) = 0;
};

/// The track-oriented marginal multi-Bernoulli/Poisson filter (Williams, 2015). Equation numbers
/// are those of Kropfreiter, Meyer and Hlawatsch (2016).
///
/// Targets that were never detected are Poisson, and each measurement begins a Bernoulli track. The
/// exact posterior is a mixture over all associations; the filter replaces it by the product of
/// each track's marginal, so a track's posterior blends its miss and its candidate detections.
class Tombp final : public Filter {
 public:
  explicit Tombp(std::unique_ptr<TombpDensities> densities) : densities_(std::move(densities)) {}

  Frame advance(const Step& step) override;

 private:
  struct Track {
    TrackLabel label{};
    double existence = 0;
    /// The existence at which it is pruned.
    double floor = 0;
  };

  [[nodiscard]] Association association_weights(const Evidence& evidence,
                                                std::span<const double> first_detections,
                                                const Observation& observation) const;
  std::vector<Blend> update_existences(std::span<const double> detection_probabilities,
                                       const Association& marginals);
  void begin_tracks(const Step& step, std::span<const double> first_detections,
                    const Association& marginals);
  [[nodiscard]] std::vector<std::size_t> survivors(std::size_t most, StepSummary& summary) const;
  void retire_unbounded(Frame& frame);

  std::unique_ptr<TombpDensities> densities_;
  std::vector<Track> tracks_;
  std::uint64_t labels_issued_ = 0;
};

}  // namespace covey
