#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/cli/survey/feed_sample.h"
#include "covey/core/base/algebra.h"
#include "covey/core/pipeline.h"
#include "covey/io/formats.h"

namespace covey::cli {

/// One measurement.
struct Plot {
  /// Since the first row.
  double time = 0;
  /// On the ground, and for a bearing a metre from the sensor.
  Vector2 position;
  Vector2 site;
  double height = 0;
};

/// What the start of a file shows of one sensor.
struct SensorSample {
  /// Its name, model, frame and place, and a noise of 1 for each term that it measures.
  SensorOptions options;
  /// By time.
  std::vector<Plot> plots;
  /// The distinct times of its scans, ascending.
  std::vector<double> times;
  /// The span of each term that it measures.
  std::map<std::string, Interval> spans;
  bool moves = false;
  /// Of a sensor's own feed.
  std::optional<FeedSample> feed;
};

struct Sample {
  /// Only those that have measured something.
  std::vector<SensorSample> sensors;
  std::optional<Location> origin;
  std::size_t rows = 0;
  /// NAME=OTHER, for the sensors whose names in the file are unfit for a pipeline.
  std::vector<std::string> renamed;
};

/// Of up to 200,000 rows. Throws InvalidInput if they hold no measurement.
Sample take_sample(const io::ScanInput& input);

/// The value below which `share` of some `values` lie, or 0 if there are none.
double quantile(std::vector<double> values, double share);

}  // namespace covey::cli
