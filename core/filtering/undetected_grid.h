#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Geometry>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/filtering/drift.h"
#include "covey/core/filtering/faint_detections.h"

namespace covey {

struct GridOptions {
  static constexpr int kSide = 24;
  /// A cell is thinned as a Gaussian whose deviation is this share of its side. One of the cell's
  /// own spread would reach past the region's edge, which is often the field of view's too, and
  /// leave a rim of cells that seem half hidden.
  double cell_spread = 1.0 / 6;
  /// With so much of it in view, a cell holds about as few targets as one in plain view.
  double seen_share = 0.9;
  /// With so little, about as many as one that no scan thins.
  double hidden_share = 1e-3;
  /// How many cells from a measurement it looks for a seen one, and for a hidden one.
  int search_cells = 2;
  /// A place is far from the view's edge if no more than this share of its surroundings is beyond.
  double edge_share = 1e-5;
};

/// Expected counts on a coarse grid over the birth region, each thinned by the coverage of its own
/// cell. So targets pile up where no sensor looks, and start tracks quickly once one does. The
/// counts keep their cells, and Drift says what the targets' motion makes of them near an edge.
/// Those that a filter recycles stand beside them.
class UndetectedGrid final : public UndetectedGaussians {
 public:
  /// `source` must have a region.
  UndetectedGrid(const BirthSource& source, UndetectedState& state);

  void predict(const Step& step) override;
  UndetectedCount count(const Step& step) override;
  void look(const Step& step) override;
  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override;
  UndetectedTargets recycle(const Step& step, std::span<double> existences,
                            std::span<const double> floors) override;
  [[nodiscard]] std::span<const SecondDetection> second_detections() const override {
    return faint_.second_detections();
  }
  AgeProfile begin_track(const Step& step, const NewTrack& born, GaussianSet& tracks,
                         std::size_t slot) const override;
  void miss(double factor) override;

  /// The targets that have never been detected, at a place in view.
  struct Local {
    double density = 0;  ///< Per square metre.
    Vector2 velocity = Vector2::Zero();
    /// The cell whose ages they have.
    const UndetectedTargets* cell = nullptr;
  };
  /// After count() or look().
  [[nodiscard]] Local at(const MeasurementBatch& batch, const PositionGaussian& place) const;

 private:
  using Index = Eigen::Array2i;

  /// A sensor's detection probability in each cell, as of its last scan.
  struct CellCoverage {
    Site site;
    double peak = 0;  ///< Learning changes it.
    std::vector<double> detection_probabilities;
  };

  void take_in(std::span<const CloudOfTargets> clouds);
  /// Computed anew only when the sensor has changed, as it would be most of a small scan's work.
  std::span<const double> detection_probabilities(const MeasurementBatch& batch);
  [[nodiscard]] bool is_open(const MeasurementBatch& batch, MeasurementIndex j) const {
    return batch.holds_positions() && open_.contains(batch.measurement<2>(j));
  }
  /// The part of first_detections() that is the grid's, for a measurement that is not open.
  [[gnu::noinline]] [[nodiscard]] double never_detected(const MeasurementBatch& batch,
                                                        MeasurementIndex j) const;
  /// The density of the targets that would be detected for the first time at `state`.
  template <int N>
  [[nodiscard]] double detectable(const MeasurementBatch& batch,
                                  const SizedGaussian<N>& state) const;
  /// The mixture that a measurement's target is if this is its first detection, by the general way.
  [[nodiscard]] MomentMatcher explain_first(const MeasurementBatch& batch,
                                            MeasurementIndex j) const;
  /// Sets member `slot` of `tracks` to the target that a measurement detects for the first time.
  /// Returns the cell whose ages it has.
  const UndetectedTargets& begin_from_births(const MeasurementBatch& batch, MeasurementIndex j,
                                             GaussianSet& tracks, std::size_t slot) const;
  /// at() for the place of one of the batch's measurements, which is quick where that is open.
  [[nodiscard]] Local at_measured(const MeasurementBatch& batch,
                                  const PositionGaussian& place) const;

  /// The nearest cell to `position` that is in plain view, or else its own.
  [[nodiscard]] Index seen_near(const MeasurementBatch& batch, const Vector2& position) const;
  /// The count of the first hidden cell from `position` in a direction, or else the highest.
  [[nodiscard]] double hidden_count(const MeasurementBatch& batch, const Vector2& position,
                                    const Vector2& direction) const;
  [[nodiscard]] double share_in_view(const MeasurementBatch& batch, const Index& index) const;
  [[nodiscard]] PositionGaussian place_of(const Index& index) const;
  /// The nearest cell, for a position outside the region.
  [[nodiscard]] Index index_of(const Vector2& position) const {
    return (position - corner_)
        .cwiseProduct(cells_per_metre_)
        .array()
        .max(0)
        .min(GridOptions::kSide - 1)
        .cast<int>();
  }
  [[nodiscard]] static int number_of(const Index& index) {
    return index.y() * GridOptions::kSide + index.x();
  }

  GridOptions options_;
  SmoothPrior newborn_;
  Region region_;
  Vector2 corner_;
  Vector2 cell_size_;
  Vector2 cells_per_metre_;
  std::vector<UndetectedTargets>& cells_;
  double& seconds_;
  FaintDetections faint_;
  std::map<std::string, CellCoverage> coverages_;  ///< By the sensor's name.

  // From count() or look() on:
  /// The probability of a miss in each cell.
  std::vector<double> missed_;
  AgeProfile ages_ = AgeProfile::Zero();  ///< Of all the cells together.
  std::optional<Drift> drift_;
  /// The deviation of the surroundings that decide a place's density.
  double surroundings_ = 0;
  /// Where no edge of the region or of the view affects a measured x and y.
  Eigen::AlignedBox2d open_;
  double open_factor_ = 0;
};

}  // namespace covey
