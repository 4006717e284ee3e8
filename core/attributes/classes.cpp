#include "covey/core/attributes/classes.h"

#include <algorithm>
#include <numeric>

namespace covey {
namespace {

struct ClassOptions {
  /// A sensor errs the same way on one target scan after scan, and tracks can swap their targets.
  /// So no class is ever ruled out further than this, and a few scans can bring it back.
  double least_probability = 1e-5;
  /// Likewise, no sensor's word is taken as certain.
  double greatest_accuracy = 0.9999;
};

constexpr ClassOptions kClassOptions;

}  // namespace

ClassModel::ClassModel(std::span<const std::string> classes, std::span<const double> shares,
                       const SensorOptions& sensor, std::span<const std::string> names)
    : shares_(shares),
      detects_(classes.size(), sensor.detects.empty() ? 1 : 0),
      accuracy_(std::min(sensor.class_accuracy.value_or(0), kClassOptions.greatest_accuracy)) {
  const auto place_of = [&](const std::string& name) {
    return static_cast<std::size_t>(std::ranges::find(classes, name) - classes.begin());
  };
  for (const std::string& name : sensor.detects) {
    detects_.at(place_of(name)) = 1;
  }
  named_.resize(names.size());
  std::ranges::transform(names, named_.begin(), place_of);
}

double ClassModel::detectable(const TrackAttributes& track) const {
  return std::inner_product(detects_.begin(), detects_.end(), probabilities_of(track).begin(), 0.0);
}

double ClassModel::ratio(std::size_t c, MeasurementIndex j) const {
  const auto count = static_cast<double>(shares_.size());
  if (named_.empty() || named_[j] == shares_.size() || count == 1) {
    return detects_[c];
  }
  return detects_[c] * count * (named_[j] == c ? accuracy_ : (1 - accuracy_) / (count - 1));
}

double ClassModel::likelihood_ratio(const TrackAttributes& track, MeasurementIndex j) const {
  const std::span<const double> prior = probabilities_of(track);
  double sum = 0;
  for (std::size_t c = 0; c < prior.size(); ++c) {
    sum += prior[c] * ratio(c, j);
  }
  return sum;
}

void ClassModel::update(TrackAttributes& track, const AssociationWeights& outcomes,
                        double detection) const {
  const std::span<const double> prior = probabilities_of(track);
  const double if_detectable = std::min(detection / detectable(track), 1.0);
  std::vector<double> posterior(prior.size());
  for (std::size_t c = 0; c < prior.size() && outcomes.missed > 0 && detection < 1; ++c) {
    posterior[c] = outcomes.missed * prior[c] * (1 - detects_[c] * if_detectable) / (1 - detection);
  }
  for (const auto& [j, weight] : outcomes.detections) {
    const double scale = weight / likelihood_ratio(track, j);
    for (std::size_t c = 0; c < prior.size(); ++c) {
      posterior[c] += scale * prior[c] * ratio(c, j);
    }
  }
  normalize_classes(posterior);
  track.class_probabilities = std::move(posterior);
}

void normalize_classes(std::span<double> weights) {
  double total = 0;
  for (double& weight : weights) {
    total += weight = std::max(weight, kClassOptions.least_probability);
  }
  std::ranges::for_each(weights, [&](double& weight) { weight /= total; });
}

}  // namespace covey
