#include "covey/core/attributes/class_motion.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "covey/core/models/birth.h"

namespace covey {

ClassMotions::ClassMotions(const Pipeline& pipeline)
    : fastest_(options_.fastest_birth * usual_speed(pipeline.birth)) {
  const NamedValues& classes = pipeline.classes;
  for (const auto& [name, noise_scale, speed] : pipeline.class_motion) {
    const auto place = std::distance(classes.begin(), classes.find(name));
    if (noise_scale != 1) {
      noise_shares_.resize(classes.size(), 1);
      noise_shares_[place] = noise_scale * noise_scale;
    }
    if (speed) {
      speeds_.resize(classes.size());
      speeds_[place] = speed;
      fastest_ = std::max(fastest_, speed->high);
    }
  }
}

double ClassMotions::noise_share(std::span<const double> probabilities) const {
  return std::inner_product(noise_shares_.begin(), noise_shares_.end(), probabilities.begin(), 0.0);
}

// A class's speeds are uniform over its interval, and the track's own error blurs that.
std::vector<double> ClassMotions::likelihoods(const PositionGaussian& velocity,
                                              double seconds) const {
  const double speed = velocity.mean.norm();
  const double deviation = std::sqrt(velocity.covariance.trace() / 2);
  const auto density_within = [&](Interval usual) {
    return (probability_between(speed, deviation, usual.low, usual.high) +
            probability_between(-speed, deviation, usual.low, usual.high)) /
           usual.length();
  };
  std::vector<double> all(speeds_.size());
  std::ranges::transform(speeds_, all.begin(), [&](const std::optional<Interval>& usual) {
    const double against_any = usual ? fastest_ * density_within(*usual) : 1;
    return std::pow((1 - options_.unusual) * against_any + options_.unusual,
                    std::min(seconds / options_.seconds_per_speed, 1.0));
  });
  return all;
}

}  // namespace covey
