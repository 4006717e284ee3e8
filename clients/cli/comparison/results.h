#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/cli/comparison/trial.h"
#include "covey/core/metrics/sample.h"

namespace covey::cli {

/// A mean, and half the width of its 95 % confidence interval.
struct Figure {
  double mean = 0;
  double margin = 0;
};

/// One output of one variant, over all runs. With one run, margins come from batch means over time.
class OutputResults {
 public:
  void add(const Course& course);

  [[nodiscard]] const std::map<Time, PerQuantity<Sample>>& curves() const { return curves_; }
  [[nodiscard]] Figure figure(std::size_t quantity) const;
  /// Paired, so that the luck of the runs, which both share, cancels.
  [[nodiscard]] Figure ospa_difference_from(const OutputResults& other) const;

 private:
  [[nodiscard]] std::vector<double> means_over_time(std::size_t quantity) const;

  std::map<Time, PerQuantity<Sample>> curves_;
  PerQuantity<Sample> whole_runs_;
  std::vector<double> ospa_by_run_;
};

inline constexpr std::array<std::string_view, 2> kOutputNames{"filtered", "smoothed"};

struct VariantResults {
  void add(const Trial& trial);

  std::string label;
  /// In the order of kOutputNames.
  std::vector<OutputResults> outputs;
  CapsMet caps;
};

/// What is run, and how it is scored.
struct Experiment {
  std::string scene_name;
  std::uint64_t first_seed = 1;
  std::size_t runs = 1;
  double cutoff = 0;
  double order = 0;
};

struct Comparison {
  Experiment experiment;
  std::vector<VariantResults> variants;
};

}  // namespace covey::cli
