#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>

#include "covey/core/checkpoint/fields.h"
#include "covey/core/filters/undetected/undetected.h"

namespace covey {
namespace {

/// Expected counts on a coarse grid over the birth region, each thinned by the coverage of its own
/// cell. So targets pile up where no sensor looks, and start tracks quickly once one does.
/// Undetected targets keep their cell and the velocity distribution of births.
class UndetectedGrid final : public UndetectedGaussians {
 public:
  UndetectedGrid(Gaussian newborn, const Region& region)
      : newborn_(std::move(newborn)),
        region_(region),
        corner_(region.x.low, region.y.low),
        cell_size_(region.x.length() / kSide, region.y.length() / kSide) {}

  void predict(const Step& step) override {
    const double births = step.passage.births / static_cast<double>(cells_.size());
    for (Cell& cell : cells_) {
      const UndetectedTargets survivors = cell.targets.times(step.passage.survival);
      cell.targets.ages << static_cast<float>(survivors.mean),
          survivors.ages.head<kOldestAge - 1>();
      cell.targets.mean = survivors.mean + births;
    }
  }

  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override {
    const Observation& observation = step.observation;
    const Footprint measured = observation.footprint(j);
    const auto within = [&](int axis, Interval bounds) {
      return probability_between(measured.mean[axis], std::sqrt(measured.covariance(axis, axis)),
                                 bounds.low, bounds.high);
    };
    const double per_square_metre = cell_at(measured.mean).targets.mean / cell_size_.prod();
    return per_square_metre * within(kX, region_.x) * within(kY, region_.y) *
           observation.detection_probability(measured) * observation.fix(j).area();
  }

  AgeProfile begin_track(const Observation& observation, MeasurementIndex j, GaussianSet& tracks,
                         std::size_t slot) const override {
    const Footprint measured = observation.footprint(j);
    with_state_size(tracks.state_size(), [&](auto size) {
      constexpr int N = size;
      auto mean = tracks.means.at<N>(slot) = newborn_.mean.head<N>();
      auto covariance = tracks.covariances.at<N, N>(slot) =
          newborn_.covariance.topLeftCorner<N, N>();
      mean.template head<2>() = measured.mean;
      covariance.template topLeftCorner<2, 2>() = measured.covariance;
    });
    const UndetectedTargets& near = cell_at(measured.mean).targets;
    return (near.ages.cast<double>() / near.mean).min(1).cast<float>();
  }

  UndetectedCount count(const Step& step) override {
    UndetectedCount all;
    // A Gaussian of the cell's own spread would reach past the region's edge, which is often the
    // field of view's too, and leave a rim of cells that seem half hidden.
    const Matrix2 spread = (cell_size_ / 6).cwiseAbs2().asDiagonal();
    for (int row = 0; row < kSide; ++row) {
      for (int column = 0; column < kSide; ++column) {
        const Vector2 centre = corner_ + Vector2(column + 0.5, row + 0.5).cwiseProduct(cell_size_);
        Cell& cell = cells_[row * kSide + column];
        cell.missed = 1 - step.observation.detection_probability({centre, spread});
        all.predicted += cell.targets.mean;
        all.missed.add(cell.targets.times(cell.missed));
      }
    }
    return all;
  }

  void miss(double factor) override {
    for (Cell& cell : cells_) {
      cell.targets = cell.targets.times(cell.missed * factor);
    }
  }

 private:
  static constexpr int kSide = 24;

  struct Cell {
    UndetectedTargets targets;
    double missed = 1;  ///< The probability, from count() to miss().
  };

  [[nodiscard]] std::string layout() const override {
    return fmt::format("grid of {} over {:a} {:a} {:a} {:a}", kSide, region_.x.low, region_.x.high,
                       region_.y.low, region_.y.high);
  }

  [[nodiscard]] double expected_count() const override {
    double count = 0;
    for (const Cell& cell : cells_) {
      count += cell.targets.mean;
    }
    return count;
  }

  // Under even coverage most cells are like the one before, and take one byte.
  void archive_targets(Archive& archive, const Setting& /*setting*/) override {
    UndetectedTargets before;
    for (Cell& cell : cells_) {
      bool repeats = cell.targets.mean == before.mean && (cell.targets.ages == before.ages).all();
      archive.flag(repeats);
      if (!repeats) {
        archive_undetected(archive, cell.targets);
        before = cell.targets;
      } else if (archive.loading()) {
        cell.targets = before;
      }
    }
  }

  void spread_like_births(double count, const Setting& /*setting*/) override {
    for (Cell& cell : cells_) {
      cell.targets.mean = count / static_cast<double>(cells_.size());
    }
  }

  /// The nearest cell, for a position outside the region.
  [[nodiscard]] const Cell& cell_at(const Vector2& position) const {
    const Eigen::Array2i index =
        ((position - corner_).array() / cell_size_.array()).max(0).min(kSide - 1).cast<int>();
    return cells_[index.y() * kSide + index.x()];
  }

  Gaussian newborn_;
  Region region_;
  Vector2 corner_;
  Vector2 cell_size_;
  std::vector<Cell> cells_ = std::vector<Cell>(std::size_t{kSide} * kSide);
};

}  // namespace

std::unique_ptr<UndetectedGaussians> make_undetected_grid(const Model& model) {
  const BirthSource& source = model.birth_sources().front();
  return std::make_unique<UndetectedGrid>(source.state, source.region.value_or(Region{}));
}

}  // namespace covey
