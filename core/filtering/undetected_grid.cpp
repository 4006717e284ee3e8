#include "covey/core/filtering/undetected_grid.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

constexpr int kGridSide = GridOptions::kSide;

AgeProfile ages_of(const UndetectedTargets& targets) {
  if (!(targets.mean > 0)) {
    return AgeProfile::Zero();
  }
  return (targets.ages.cast<double>() / targets.mean).min(1).cast<float>();
}

Eigen::AlignedBox2d box_within(const Region& region, const Vector2& margin) {
  return {Vector2(region.x.low, region.y.low) + margin,
          Vector2(region.x.high, region.y.high) - margin};
}

/// Calls `visit` with what locate_first() gives. Returns whether that is anything.
template <class Visit>
bool visit_located(const Gaussian& prior, const MeasurementBatch& batch, MeasurementIndex j,
                   const Visit& visit) {
  bool is_located = false;
  with_state_size(static_cast<int>(prior.mean.size()), [&](auto size) {
    if (const auto located = locate_first<size>(prior, batch, j)) {
      visit(*located);
      is_located = true;
    }
  });
  return is_located;
}

}  // namespace

UndetectedGrid::UndetectedGrid(const BirthSource& source, UndetectedState& state)
    : newborn_{.state = source.state, .flat = true, .region = source.region},
      region_(source.region.value_or(Region{})),
      corner_(region_.x.low, region_.y.low),
      cell_size_(region_.x.length() / kGridSide, region_.y.length() / kGridSide),
      cells_per_metre_(cell_size_.cwiseInverse()),
      cells_(state.cells),
      seconds_(state.seconds),
      faint_(newborn_.state, state.recycled),
      missed_(std::size_t{kGridSide} * kGridSide) {
  const UndetectedLayout layout{UndetectedLayout::Kind::kGrid,
                                kGridSide,
                                {region_.x.low, region_.x.high, region_.y.low, region_.y.high}};
  const std::vector<CloudOfTargets> clouds = state.clouds;
  if (const std::optional<double> count = adopt_layout(state, layout)) {
    const double even = clouds.empty() ? *count / static_cast<double>(missed_.size()) : 0;
    cells_.assign(missed_.size(), {.mean = even});
    take_in(clouds);
  }
}

void UndetectedGrid::take_in(std::span<const CloudOfTargets> clouds) {
  for (const auto& [count, cloud] : clouds) {
    for (std::size_t i = 0; count > 0 && i < cloud.size(); ++i) {
      if (const Vector2 position = cloud.origin.head<2>() + Vector2(cloud[kX][i], cloud[kY][i]);
          position.allFinite()) {
        cells_[number_of(index_of(position))].mean += count * std::max(cloud.weights()[i], 0.0F);
      }
    }
  }
}

void UndetectedGrid::predict(const Step& step) {
  const double births = step.transition.births / static_cast<double>(cells_.size());
  for (UndetectedTargets& cell : cells_) {
    const UndetectedTargets survivors = cell.times(step.transition.survival);
    cell.ages << static_cast<float>(survivors.mean), survivors.ages.head<kOldestAge - 1>();
    cell.mean = survivors.mean + births;
  }
  seconds_ = step.transition.survival > 0 ? seconds_ + step.transition.dt : 0;
  faint_.predict(step);
}

std::span<const double> UndetectedGrid::detection_probabilities(const MeasurementBatch& batch) {
  const double peak_now = batch.sensor().coverage().peak();
  auto& [site, peak, probabilities] = coverages_[batch.sensor().options().name];
  if (probabilities.empty() || peak != peak_now || site.position != batch.site().position ||
      site.heading != batch.site().heading) {
    site = batch.site();
    peak = peak_now;
    probabilities.resize(cells_.size());
    for (int row = 0; row < kGridSide; ++row) {
      for (int column = 0; column < kGridSide; ++column) {
        const Index index(column, row);
        probabilities[number_of(index)] = batch.detection_probability(place_of(index));
      }
    }
  }
  return probabilities;
}

UndetectedCount UndetectedGrid::count(const Step& step) {
  const std::span<const double> detection = detection_probabilities(step.batch);
  UndetectedCount all;
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    missed_[k] = 1 - step.exposure.thinning * detection[k];
    all.predicted += cells_[k].mean;
    all.missed.add(cells_[k].times(missed_[k]));
  }
  ages_ = ages_of(all.missed);
  look(step);
  const UndetectedCount faint = faint_.count(step);
  all.predicted += faint.predicted;
  all.missed.add(faint.missed);
  return all;
}

void UndetectedGrid::look(const Step& step) {
  const double reach =
      drift_.emplace(step, region_, std::sqrt(newborn_.state.covariance(kVx, kVx)), seconds_)
          .reach();
  surroundings_ = std::hypot(reach, cell_size_.norm() * options_.cell_spread);

  const MeasurementModel& sensor = step.batch.sensor();
  const std::optional<Region> view = sensor.coverage().box();
  open_.setEmpty();
  if (view && !sensor.bends() && !step.batch.corrections().is_off_time()) {
    const auto margin = [&](double spread) -> Vector2 {
      return kNegligibleTail * (step.batch.widest_noise().head<2>().array() + spread);
    };
    const bool sees_all_cells =
        box_within(*view, Vector2::Zero()).contains(box_within(region_, Vector2::Zero()));
    open_ = box_within(region_, margin(reach))
                .intersection(box_within(*view, margin(sees_all_cells ? 0 : surroundings_)));
    open_factor_ = sensor.coverage().peak() * cells_per_metre_.prod();
  }
}

double UndetectedGrid::first_detections(const Step& step, MeasurementIndex j) const {
  const MeasurementBatch& batch = step.batch;
  return faint_.intensity(j) +
         (is_open(batch, j)
              ? cells_[number_of(index_of(batch.measurement<2>(j)))].mean * open_factor_
              : never_detected(batch, j));
}

UndetectedTargets UndetectedGrid::recycle(const Step& step, std::span<double> existences,
                                          std::span<const double> floors) {
  if (!step.batch.sensor().has_range() || step.batch.corrections().is_off_time()) {
    return {};
  }
  const auto is_faint = [&](std::size_t j) {
    return std::min(existences[j] - floors[j], RecyclingOptions{}.faint_existence - existences[j]) >
           0;
  };
  return faint_.take(step, indices_where(step.executor, existences.size(), is_faint), existences,
                     floors, ages_, [&](MeasurementIndex j, GaussianSet& states, std::size_t slot) {
                       begin_from_births(step.batch, j, states, slot);
                     });
}

AgeProfile UndetectedGrid::begin_track(const Step& step, const NewTrack& born, GaussianSet& tracks,
                                       std::size_t slot) const {
  return born.second ? faint_.begin_track(step.batch, *born.second, tracks, slot)
                     : ages_of(begin_from_births(step.batch, born.measurement, tracks, slot));
}

const UndetectedTargets& UndetectedGrid::begin_from_births(const MeasurementBatch& batch,
                                                           MeasurementIndex j, GaussianSet& tracks,
                                                           std::size_t slot) const {
  if (!batch.holds_positions()) {
    bool is_explained = visit_located(
        newborn_.state, batch, j, [&](const auto& located) { tracks.set(slot, located.state); });
    if (!is_explained) {
      // The weight is 0 for a track that owes all its existence to a crowd of recycled detections.
      if (const MomentMatcher target = explain_first(batch, j); target.weight() > 0) {
        tracks.set(slot, target.result());
        is_explained = true;
      }
    }
    if (is_explained) {
      const Vector2 position = tracks.means[slot].topLeftCorner<2, 1>();
      return cells_[number_of(open_.contains(position) ? index_of(position)
                                                       : seen_near(batch, position))];
    }
  }
  const PositionGaussian place = batch.position_gaussian(j);
  const Local local = at_measured(batch, place);
  tracks.set(slot, newborn_.state);
  tracks.means[slot].topLeftCorner<4, 1>() << place.mean, local.velocity;
  tracks.covariances[slot].topLeftCorner<2, 2>() = place.covariance;
  return *local.cell;
}

void UndetectedGrid::miss(double factor) {
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    cells_[k] = cells_[k].times(missed_[k] * factor);
  }
  faint_.miss(factor);
}

// A cell that the view's edge cuts says little about either side of it. So the density inside
// comes from a cell in plain view, and that of the targets which enter from a hidden one. Those
// keep the ages of the former, so that the smoother does not trace them back out of view.
UndetectedGrid::Local UndetectedGrid::at(const MeasurementBatch& batch,
                                         const PositionGaussian& place) const {
  const Drift& drift = drift_.value();
  const bool near_edge = batch.sensor().coverage().share_in_view(
                             {place.mean, surroundings_ * surroundings_ * Matrix2::Identity()},
                             batch.site()) < 1 - options_.edge_share;
  const UndetectedTargets& cell =
      cells_[number_of(near_edge ? seen_near(batch, place.mean) : index_of(place.mean))];
  const Drift::Flow within = drift.born_within(place);
  Local local{cell.mean * within.share, within.velocity, &cell};
  if (const Drift::Flow entered = near_edge ? drift.entered(place) : Drift::Flow{};
      entered.share > kLeastMiss) {
    const Vector2 outwards = batch.site().velocity.head<2>() - entered.velocity;
    const double hidden = hidden_count(batch, place.mean, outwards.normalized());
    const double outside =
        hidden > local.density ? hidden * drift.supply(place.mean, entered.velocity) : 0;
    if (outside > local.density) {
      local.density += entered.share * (outside - local.density);
      local.velocity +=
          entered.share * outside / local.density * (entered.velocity - local.velocity);
    }
  }
  local.density *= cells_per_metre_.prod();
  return local;
}

UndetectedGrid::Local UndetectedGrid::at_measured(const MeasurementBatch& batch,
                                                  const PositionGaussian& place) const {
  if (!open_.contains(place.mean)) {
    return at(batch, place);
  }
  const UndetectedTargets& cell = cells_[number_of(index_of(place.mean))];
  return {.density = cell.mean * cells_per_metre_.prod(), .cell = &cell};
}

template <int N>
double UndetectedGrid::detectable(const MeasurementBatch& batch,
                                  const SizedGaussian<N>& state) const {
  return at_measured(batch, position_gaussian_of(state)).density *
         batch.detection_probability(state);
}

double UndetectedGrid::never_detected(const MeasurementBatch& batch, MeasurementIndex j) const {
  if (batch.holds_positions()) {
    return detectable(batch, batch.position_gaussian(j)) *
           (batch.sensor().bends() ? batch.fix(j).area() : 1);
  }
  if (const std::optional<double> weight = weigh_first(newborn_.state, batch, j)) {
    return *weight * detectable(batch, batch.position_gaussian(j));
  }
  double intensity = 0;
  if (!visit_located(newborn_.state, batch, j, [&](const auto& located) {
        intensity = located.likelihood * detectable(batch, located.state);
      })) {
    return explain_first(batch, j).weight();
  }
  return intensity > 0 ? intensity : 0;
}

MomentMatcher UndetectedGrid::explain_first(const MeasurementBatch& batch,
                                            MeasurementIndex j) const {
  MomentMatcher target;
  for (const Conditioned& part : explain(newborn_, batch, j)) {
    target.add(part.likelihood * detectable(batch, part.state), part.state);
  }
  return target;
}

UndetectedGrid::Index UndetectedGrid::seen_near(const MeasurementBatch& batch,
                                                const Vector2& position) const {
  Index own = index_of(position);
  if (share_in_view(batch, own) >= options_.seen_share) {
    return own;
  }
  const Index low = (own - options_.search_cells).max(0);
  const Index high = (own + options_.search_cells).min(kGridSide - 1);
  Index nearest = own;
  double least = INFINITY;
  for (int row = low.y(); row <= high.y(); ++row) {
    for (int column = low.x(); column <= high.x(); ++column) {
      const Index index(column, row);
      if (const double distance = (place_of(index).mean - position).squaredNorm();
          distance < least && share_in_view(batch, index) >= options_.seen_share) {
        nearest = index;
        least = distance;
      }
    }
  }
  return nearest;
}

double UndetectedGrid::hidden_count(const MeasurementBatch& batch, const Vector2& position,
                                    const Vector2& direction) const {
  const Vector2 half_cell = direction.cwiseProduct(cell_size_) / 2;
  double highest = 0;
  for (int half = 0; half <= 2 * options_.search_cells; ++half) {
    const Index index = index_of(position + half * half_cell);
    if (share_in_view(batch, index) <= options_.hidden_share) {
      return cells_[number_of(index)].mean;
    }
    highest = std::max(highest, cells_[number_of(index)].mean);
  }
  return highest;
}

double UndetectedGrid::share_in_view(const MeasurementBatch& batch, const Index& index) const {
  return batch.sensor().coverage().share_in_view(place_of(index), batch.site());
}

PositionGaussian UndetectedGrid::place_of(const Index& index) const {
  return {corner_ + (index.cast<double>() + 0.5).matrix().cwiseProduct(cell_size_),
          (cell_size_ * options_.cell_spread).cwiseAbs2().asDiagonal()};
}

}  // namespace covey
