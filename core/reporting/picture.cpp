#include "covey/core/reporting/picture.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/core/models/model.h"
#include "covey/core/reporting/attribute_rows.h"
#include "covey/core/reporting/cardinality.h"

namespace covey {
namespace {

std::size_t triangle_size(const TargetSet& set) {
  return set.state_terms.size() * (set.state_terms.size() + 1) / 2;
}

void resize_estimates(TargetSet& set, std::size_t size) {
  set.ids.resize(size);
  set.states.resize(size * set.state_terms.size());
  set.covariances.resize(size * triangle_size(set));
  set.existences.resize(size);
  set.detected.resize(size);
  resize_attributes(set.attributes, size);
}

void copy_estimate(const TargetSet& from, std::size_t source, TargetSet& to, std::size_t row) {
  const std::size_t terms = from.state_terms.size();
  const std::size_t triangle = triangle_size(from);
  to.ids[row] = from.ids[source];
  std::copy_n(&from.states[source * terms], terms, &to.states[row * terms]);
  std::copy_n(&from.covariances[source * triangle], triangle, &to.covariances[row * triangle]);
  to.existences[row] = from.existences[source];
  copy_attributes(from.attributes, source, to.attributes, row, to.size());
}

/// The extended Kalman filter's prediction: x' = f(x), and P' = F P F' + Q.
void predict_estimate(TargetSet& set, std::size_t row, double dt, const Model& model) {
  const int terms = model.state_size();
  const Transition transition = model.transition(dt);
  Matrix covariance(terms, terms);
  for (int i = 0; i < terms; ++i) {
    for (int j = 0; j < terms; ++j) {
      covariance(i, j) = set.covariance(row, i, j);
    }
  }
  const Linearization step = model.motion().linearize(set.state(row), transition.dt);
  const Matrix jacobian = step.jacobians[0];
  const Matrix spread = jacobian * covariance;
  covariance = spread * jacobian.transpose() + model.motion().noise(transition.dt);

  std::size_t at = row * triangle_size(set);
  for (int i = 0; i < terms; ++i) {
    set.states[row * terms + i] = step.values[0](i, 0);
    for (int j = i; j < terms; ++j) {
      set.covariances[at++] = covariance(i, j);
    }
  }
  set.existences[row] *= transition.survival;
}

}  // namespace

Picture::Picture(TargetSet rows, std::vector<Time> times)
    : rows_(std::move(rows)), times_(std::move(times)) {
  if (times_.size() != rows_.size() ||
      rows_.covariances.size() != rows_.size() * triangle_size(rows_)) {
    throw InvalidInput("the arrays of a picture disagree in length");
  }
}

void Picture::add(TargetSet set) {
  if (set.complete) {
    rows_ = std::move(set);
    rows_.tags.clear();
    rows_.locations.clear();
    times_.assign(rows_.size(), rows_.time);
    index_.clear();
    return;
  }
  for (std::size_t row = index_.size(); row < rows_.size(); ++row) {
    index_[rows_.ids[row]] = row;
  }
  rows_.state_terms = set.state_terms;
  for (const TrackId id : set.withdrawn) {
    remove(id);
  }
  for (std::size_t i = 0; i < set.size(); ++i) {
    const auto [entry, is_new] = index_.try_emplace(set.ids[i], rows_.size());
    if (is_new) {
      resize(rows_.size() + 1);
    }
    copy_estimate(set, i, rows_, entry->second);
    times_[entry->second] = set.time;
  }
  const std::size_t reported = set.size() + set.unchanged;
  rows_.unchanged = reported - std::min(reported, rows_.size());
  rows_.complete = false;
  rows_.time = set.time;
  rows_.cardinality = std::move(set.cardinality);
}

void Picture::resize(std::size_t size) {
  resize_estimates(rows_, size);
  times_.resize(size);
}

// The last row fills the hole.
void Picture::remove(TrackId id) {
  const auto entry = index_.extract(id);
  if (!entry) {
    return;
  }
  const std::size_t last = rows_.size() - 1;
  if (const std::size_t hole = entry.mapped(); hole != last) {
    copy_estimate(rows_, last, rows_, hole);
    times_[hole] = times_[last];
    index_[rows_.ids[hole]] = hole;
  }
  resize(last);
}

TargetSet Picture::predicted(const Pipeline& pipeline) const {
  const Model model(pipeline);
  TargetSet set = rows_;
  for (std::size_t row = 0; row < set.size(); ++row) {
    if (times_[row] < set.time) {
      predict_estimate(set, row, seconds_between(times_[row], set.time), model);
    }
  }
  if (const Space& space = model.space(); space.geodesy) {
    for (std::size_t row = 0; row < set.size(); ++row) {
      const std::span<const double> state = set.state(row);
      set.locations.push_back(space.geodesy->location_of(
          {state[kX], state[kY], space.layout.climbs ? state[space.layout.z()] : 0}));
    }
  }
  return set;
}

TargetSet Picture::completed(const TargetSet& last, const Pipeline& pipeline) const {
  const TargetSet all = predicted(pipeline);
  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t row) { return all.ids[row]; });

  TargetSet set{.time = all.time, .state_terms = all.state_terms, .cardinality = all.cardinality};
  resize_estimates(set, all.size());
  for (std::size_t row = 0; row < set.size(); ++row) {
    copy_estimate(all, order[row], set, row);
    if (!all.locations.empty()) {
      set.locations.push_back(all.locations[order[row]]);
    }
  }

  set.tags.resize(last.tags.empty() ? 0 : set.size());
  for (std::size_t i = 0; i < last.size(); ++i) {
    const std::size_t row = std::ranges::lower_bound(set.ids, last.ids[i]) - set.ids.begin();
    set.detected[row] = last.detected[i];
    if (!last.tags.empty()) {
      set.tags[row] = last.tags[i];
    }
  }

  const double reported = std::accumulate(set.existences.begin(), set.existences.end(), 0.0);
  Cardinality counted =
      cardinality_of(set.existences, std::max(set.cardinality.mean - reported, 0.0));
  set.cardinality.first_count = counted.first_count;
  set.cardinality.probabilities = std::move(counted.probabilities);
  return set;
}

}  // namespace covey
