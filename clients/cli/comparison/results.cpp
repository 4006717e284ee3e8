#include "covey/cli/comparison/results.h"

#include <algorithm>
#include <functional>

namespace covey::cli {
namespace {

constexpr std::size_t kOspa = quantity_index("ospa");

std::vector<double> differences(std::vector<double> values, const std::vector<double>& others) {
  std::ranges::transform(values, others, values.begin(), std::minus());
  return values;
}

}  // namespace

void OutputResults::add(const Course& course) {
  const auto add_each = [](PerQuantity<Sample>& samples, const PerQuantity<double>& values) {
    for (std::size_t q = 0; q < values.size(); ++q) {
      samples[q].add(values[q]);
    }
  };
  for (const auto& [time, values] : course.rows) {
    add_each(curves_[time], values);
  }
  add_each(whole_runs_, course.whole_run);
  ospa_by_run_.push_back(course.whole_run[kOspa]);
}

Figure OutputResults::figure(std::size_t quantity) const {
  const Sample& runs = whole_runs_[quantity];
  if (runs.size() > 1) {
    return {runs.mean(), runs.margin()};
  }
  const double scale = kQuantities[quantity].summed ? static_cast<double>(curves_.size()) : 1;
  return {runs.mean(), scale * batch_means(means_over_time(quantity)).margin()};
}

Figure OutputResults::ospa_difference_from(const OutputResults& other) const {
  Sample runs;
  for (const double difference : differences(ospa_by_run_, other.ospa_by_run_)) {
    runs.add(difference);
  }
  if (runs.size() > 1) {
    return {runs.mean(), runs.margin()};
  }
  return {runs.mean(),
          batch_means(differences(means_over_time(kOspa), other.means_over_time(kOspa))).margin()};
}

std::vector<double> OutputResults::means_over_time(std::size_t quantity) const {
  std::vector<double> means;
  means.reserve(curves_.size());
  for (const auto& [time, samples] : curves_) {
    means.push_back(samples[quantity].mean());
  }
  return means;
}

void VariantResults::add(const Trial& trial) {
  outputs.resize(trial.outputs.size());
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    outputs[k].add(trial.outputs[k]);
  }
  caps.add(trial.caps);
}

}  // namespace covey::cli
