#include <algorithm>
#include <cmath>
#include <vector>

#include <Eigen/Geometry>

#include "covey/core/filtering/conditioning.h"
#include "covey/core/filtering/faint_detections.h"

namespace covey {
namespace {

/// Expected counts on a coarse grid over the birth region, each thinned by the coverage of its own
/// cell. So targets pile up where no sensor looks, and start tracks quickly once one does.
/// Undetected targets keep their cell and the velocity distribution of births. Those that a filter
/// recycles stand beside them.
class UndetectedGrid final : public UndetectedGaussians {
 public:
  UndetectedGrid(Gaussian newborn, const Region& region, UndetectedState& state)
      : newborn_{.state = std::move(newborn), .flat = true, .region = region},
        region_(region),
        corner_(region.x.low, region.y.low),
        cell_size_(region.x.length() / kSide, region.y.length() / kSide),
        cells_per_metre_(cell_size_.cwiseInverse()),
        cells_(state.cells),
        faint_(newborn_.state, state.recycled) {
    const UndetectedLayout layout{UndetectedLayout::Kind::kGrid,
                                  kSide,
                                  {region.x.low, region.x.high, region.y.low, region.y.high}};
    if (const std::optional<double> count = adopt_layout(state, layout)) {
      cells_.assign(missed_.size(), {.mean = *count / static_cast<double>(missed_.size())});
    }
  }

  void predict(const Step& step) override {
    const double births = step.transition.births / static_cast<double>(cells_.size());
    for (UndetectedTargets& cell : cells_) {
      const UndetectedTargets survivors = cell.times(step.transition.survival);
      cell.ages << static_cast<float>(survivors.mean), survivors.ages.head<kOldestAge - 1>();
      cell.mean = survivors.mean + births;
    }
    faint_.predict(step);
  }

  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override {
    return never_detected(step.batch, j) + faint_.intensity(j);
  }

  AgeProfile begin_track(const MeasurementBatch& batch, const NewTrack& born, GaussianSet& tracks,
                         std::size_t slot) const override {
    if (born.second) {
      return faint_.begin_track(batch, *born.second, tracks, slot);
    }
    // Births can explain nothing of a track that owes its weight to a crowd of recycled detections.
    const MomentMatcher target =
        batch.is_plain() ? MomentMatcher() : explain_first(batch, born.measurement);
    if (target.weight() > 0) {
      tracks.set(slot, target.result());
    } else {
      place_newborn(batch.position_gaussian(born.measurement), tracks, slot);
    }
    return ages_of(cell_at(tracks.means[slot].topLeftCorner<2, 1>()));
  }

  UndetectedTargets recycle(const Step& step, std::span<double> existences,
                            std::span<const double> floors) override {
    if (!step.batch.is_plain()) {
      return {};
    }
    const auto is_faint = [&](std::size_t j) {
      return std::min(existences[j] - floors[j],
                      RecyclingOptions{}.faint_existence - existences[j]) > 0;
    };
    return faint_.take(step, indices_where(step.executor, existences.size(), is_faint), existences,
                       floors, ages_);
  }

  [[nodiscard]] std::span<const SecondDetection> second_detections() const override {
    return faint_.second_detections();
  }

  UndetectedCount count(const Step& step) override {
    UndetectedCount all;
    // A Gaussian of the cell's own spread would reach past the region's edge, which is often the
    // field of view's too, and leave a rim of cells that seem half hidden.
    const Matrix2 spread = (cell_size_ / 6).cwiseAbs2().asDiagonal();
    for (int row = 0; row < kSide; ++row) {
      for (int column = 0; column < kSide; ++column) {
        const Vector2 centre = corner_ + Vector2(column + 0.5, row + 0.5).cwiseProduct(cell_size_);
        const UndetectedTargets& cell = cells_[row * kSide + column];
        const double missed = missed_[row * kSide + column] =
            1 - step.exposure.thinning *
                    step.batch.detection_probability(PositionGaussian{centre, spread});
        all.predicted += cell.mean;
        all.missed.add(cell.times(missed));
      }
    }
    ages_ = ages_of(all.missed);
    look(step.batch);
    const UndetectedCount faint = faint_.count(step);
    all.predicted += faint.predicted;
    all.missed.add(faint.missed);
    return all;
  }

  void look(const MeasurementBatch& batch) override {
    const MeasurementModel& sensor = batch.sensor();
    const std::optional<Region> view = sensor.coverage().box();
    open_.setEmpty();
    if (view && batch.is_plain() && !sensor.bends()) {
      const Vector2 margin = kNegligibleTail * sensor.noise_std().head<2>();
      const auto within = [&](const Region& region) {
        return Eigen::AlignedBox2d(Vector2(region.x.low, region.y.low) + margin,
                                   Vector2(region.x.high, region.y.high) - margin);
      };
      open_ = within(*view).intersection(within(region_));
      open_factor_ = sensor.coverage().peak() * cells_per_metre_.prod();
    }
  }

  void miss(double factor) override {
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      cells_[k] = cells_[k].times(missed_[k] * factor);
    }
    faint_.miss(factor);
  }

 private:
  static constexpr int kSide = 24;

  static AgeProfile ages_of(const UndetectedTargets& targets) {
    if (!(targets.mean > 0)) {
      return AgeProfile::Zero();
    }
    return (targets.ages.cast<double>() / targets.mean).min(1).cast<float>();
  }

  /// The part of first_detections() that is the grid's.
  [[nodiscard]] double never_detected(const MeasurementBatch& batch, MeasurementIndex j) const {
    if (batch.is_plain() && open_.contains(batch.measurement<2>(j))) {
      return cell_at(batch.measurement<2>(j)).mean * open_factor_;
    }
    return never_detected_anywhere(batch, j);
  }

  [[gnu::noinline]] [[nodiscard]] double never_detected_anywhere(const MeasurementBatch& batch,
                                                                 MeasurementIndex j) const {
    if (!batch.is_plain()) {
      return explain_first(batch, j).weight();
    }
    const PositionGaussian measured = batch.position_gaussian(j);
    return density_at(measured) * batch.detection_probability(measured) *
           (batch.sensor().bends() ? batch.fix(j).area() : 1);
  }

  void place_newborn(const PositionGaussian& place, GaussianSet& tracks, std::size_t slot) const {
    tracks.set(slot, newborn_.state);
    tracks.means[slot].topLeftCorner<2, 1>() = place.mean;
    tracks.covariances[slot].topLeftCorner<2, 2>() = place.covariance;
  }

  /// Per square metre.
  [[nodiscard]] double density_at(const PositionGaussian& place) const {
    const double density = cell_at(place.mean).mean * cells_per_metre_.prod();
    return is_well_inside(place, region_) ? density : density * share_inside(place);
  }

  [[nodiscard]] double share_inside(const PositionGaussian& place) const {
    const auto within = [&](int axis, Interval bounds) {
      const double deviation = std::sqrt(std::max(place.covariance(axis, axis), 0.0));
      return probability_between(place.mean[axis], deviation, bounds.low, bounds.high);
    };
    return within(kX, region_.x) * within(kY, region_.y);
  }

  /// The target that a measurement would be the first detection of, and the intensity of that.
  [[nodiscard]] MomentMatcher explain_first(const MeasurementBatch& batch,
                                            MeasurementIndex j) const {
    MomentMatcher target;
    for (const Conditioned& part : explain(newborn_, batch, j)) {
      target.add(part.likelihood * density_at(position_gaussian_of(part.state)) *
                     batch.detection_probability(part.state),
                 part.state);
    }
    return target;
  }

  /// The nearest cell, for a position outside the region.
  [[nodiscard]] const UndetectedTargets& cell_at(const Vector2& position) const {
    const Eigen::Array2i index = (position - corner_)
                                     .cwiseProduct(cells_per_metre_)
                                     .array()
                                     .max(0)
                                     .min(kSide - 1)
                                     .cast<int>();
    return cells_[index.y() * kSide + index.x()];
  }

  SmoothPrior newborn_;
  Region region_;
  Vector2 corner_;
  Vector2 cell_size_;
  Vector2 cells_per_metre_;
  std::vector<UndetectedTargets>& cells_;
  FaintDetections faint_;

  // From count() on:
  /// The probability of a miss in each cell.
  std::vector<double> missed_ = std::vector<double>(std::size_t{kSide} * kSide);
  AgeProfile ages_ = AgeProfile::Zero();  ///< Of all the cells together.
  /// Where measurements are positions that no edge of the region or of the view affects.
  Eigen::AlignedBox2d open_;
  double open_factor_ = 0;
};

}  // namespace

std::unique_ptr<UndetectedGaussians> make_undetected_grid(const Model& model,
                                                          UndetectedState& state) {
  const BirthSource& source = model.birth_sources().front();
  return std::make_unique<UndetectedGrid>(source.state, source.region.value_or(Region{}), state);
}

}  // namespace covey
