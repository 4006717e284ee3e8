#include "covey/core/filtering/drift.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace covey {

template <class Visit>
void Drift::for_each_age(int first, const Visit& visit) const {
  double older = 1;
  for (int look = first; older > 0;) {
    const int looks = std::max(static_cast<int>(look * (options_.bin_ratio - 1)), 1);
    const double age = (look + (looks - 1) / 2.0) * revisit_time_;
    look += looks;
    double left = older * std::pow(outlasts_, looks);
    if (left < options_.least_share || look > options_.most_looks || age >= seconds_) {
      left = 0;
    }
    visit(older - left, std::min(age, seconds_));
    older = left;
  }
}

template <class ShareOf>
Drift::Flow Drift::flow_of(const PositionGaussian& place, double age, const ShareOf& share) const {
  const double way = speed_ * age;
  const PositionGaussian then{place.mean, place.covariance + way * way * Matrix2::Identity()};
  Flow flow{share(then)};
  if (way > 0 && std::min(flow.share, 1 - flow.share) > options_.rounding) {
    const double nudge = way / 100;
    for (const int axis : {kX, kY}) {
      const double nudged = share({then.mean + nudge * Vector2::Unit(axis), then.covariance});
      flow.velocity[axis] = -speed_ * way * (nudged / flow.share - 1) / nudge;
    }
    // Where a share leaps, as it can right at the sensor, its slope means nothing.
    flow.velocity = flow.velocity.cwiseMin(kNegligibleTail * speed_);
    flow.velocity = flow.velocity.cwiseMax(-kNegligibleTail * speed_);
  }
  return flow;
}

namespace {

void add_flow(Drift::Flow& sum, double weight, const Drift::Flow& part) {
  if (const double share = weight * part.share; share > 0) {
    sum.share += share;
    sum.velocity += share / sum.share * (part.velocity - sum.velocity);
  }
}

}  // namespace

Drift::Drift(const Step& step, const Region& region, double speed, double seconds)
    : model_(step.model),
      batch_(step.batch),
      region_(region),
      speed_(speed),
      seconds_(seconds),
      revisit_time_(
          batch_.sensor().detection().revisit_time().value_or(std::abs(step.exposure.seconds))),
      outlasts_((1 - batch_.sensor().coverage().peak()) * model_.survival(revisit_time_)) {
  const double closing_speed = speed_ + batch_.site().velocity.head<2>().norm();
  for_each_age(1, [&](double /*weight*/, double age) { reach_ = closing_speed * age; });
}

Drift::Flow Drift::born_within(const PositionGaussian& place) const {
  if (is_well_inside({place.mean, place.covariance + reach_ * reach_ * Matrix2::Identity()},
                     region_)) {
    return {1};
  }
  const auto inside = [&](const PositionGaussian& then) { return share_in_region(then); };
  Flow sum;
  for_each_age(
      0, [&](double weight, double age) { add_flow(sum, weight, flow_of(place, age, inside)); });
  return sum;
}

Drift::Flow Drift::entered(const PositionGaussian& place) const {
  const Vector2 platform = batch_.site().velocity.head<2>();
  Flow sum;
  for_each_age(1, [&](double weight, double age) {
    Flow flow = flow_of(place, age, [&](const PositionGaussian& then) {
      return 1 - batch_.sensor().coverage().share_in_view(
                     {then.mean + age * platform, then.covariance}, batch_.site());
    });
    // A measurement's noise spreads those that entered over a wider strip, and adds none to them.
    const Vector2 inwards = flow.velocity.normalized();
    const double way = age * std::hypot(speed_, inwards.dot(platform));
    const double noise = std::sqrt(std::max(inwards.dot(place.covariance * inwards), 0.0));
    flow.share *= way > 0 ? way / std::hypot(way, noise) : 0;
    add_flow(sum, weight, flow);
  });
  return sum;
}

double Drift::supply(const Vector2& position, const Vector2& velocity) const {
  double standing = 0;
  double moving = 0;
  const auto add = [&](double targets, double age) {
    standing += targets;
    moving += targets * share_in_region({position - age * velocity,
                                         std::pow(speed_ * age, 2) * Matrix2::Identity()});
  };
  add(model_.beginning().births * model_.survival(seconds_), seconds_);
  const double rate = model_.transition(1).births;
  const double lifetime = model_.seconds_until_survival(1 / std::numbers::e);
  // From the oldest that matter down to the newborn, whose bin takes all that are left.
  const double oldest = std::min(seconds_, model_.seconds_until_survival(options_.least_share));
  const double youngest = std::max(revisit_time_, oldest * options_.least_share);
  for (double until = oldest; until > 0;) {
    const double from = until > youngest ? until / options_.bin_ratio : 0;
    add(rate * (std::isinf(lifetime) ? until - from
                                     : lifetime * (model_.survival(from) - model_.survival(until))),
        (from + until) / 2);
    until = from;
  }
  return standing > 0 ? moving / standing : 0;
}

double Drift::share_in_region(const PositionGaussian& place) const {
  const auto within = [&](int axis, Interval bounds) {
    const double deviation = std::sqrt(std::max(place.covariance(axis, axis), 0.0));
    return probability_between(place.mean[axis], deviation, bounds.low, bounds.high);
  };
  return within(kX, region_.x) * within(kY, region_.y);
}

}  // namespace covey
