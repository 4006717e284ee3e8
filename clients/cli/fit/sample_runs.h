#pragma once

#include <span>
#include <string>
#include <vector>

#include "covey/cli/fit/fit.h"

namespace covey::cli {

/// The plots that one track has taken, by time.
using Tracklet = std::vector<const Plot*>;

struct Links {
  std::vector<Tracklet> paths;
  /// Of each sensor of bearings alone: how far its plots lie from their tracks.
  std::vector<std::vector<double>> bearing_errors;
};

/// What tracking has taken. It counts steps and not seconds, so that a fit is the same on any
/// machine.
struct Effort {
  /// In pairs of a track and a plot, of which a scan costs two by itself and a plot half a one.
  [[nodiscard]] double work() const { return pairs + 2 * scans + plots / 2; }

  double scans = 0;
  double plots = 0;
  double pairs = 0;
};

/// Tries fits on a sample, with its positions and attributes alone. Any thread may use it.
class SampleRuns {
 public:
  /// `settings` are those of --set that bear on the model.
  SampleRuns(Sample sample, std::vector<std::string> settings);

  /// Tracks the sample. The result refers to this.
  [[nodiscard]] Links link(const Fit& fit) const;
  /// The logarithm of the sample's likelihood, or -infinity.
  [[nodiscard]] double judge(const Fit& fit) const;

  [[nodiscard]] const Sample& sample() const { return sample_; }
  /// Tracks the sample until that has taken so much `work`.
  [[nodiscard]] Effort measure(const Fit& fit, double work) const;

 private:
  [[nodiscard]] Pipeline pipeline_of(const Fit& fit) const;

  Sample sample_;
  std::vector<std::string> settings_;
  /// Each plot's tag is its place among `plots_`.
  std::vector<Scan> scans_;
  std::vector<const Plot*> plots_;
};

/// The terms that a SampleRuns keeps: those that say where a plot is.
std::size_t count_position_terms(const SensorOptions& sensor);

}  // namespace covey::cli
