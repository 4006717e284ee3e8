#include "covey/cli/fit/sample_runs.h"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <tuple>
#include <utility>

#include "covey/cli/fit/pipeline_text.h"
#include "covey/core/base/angle.h"
#include "covey/core/base/invalid_input.h"
#include "covey/core/models/velocity_terms.h"
#include "covey/core/tracker.h"
#include "covey/core/tuning/likelihood.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

/// With the first `kept` of its `terms`.
Scan with_first_terms(Scan scan, std::size_t terms, std::size_t kept) {
  const std::vector<double> values = std::exchange(scan.measurements, {});
  const std::vector<double> covariances = std::exchange(scan.covariances, {});
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k % terms < kept) {
      scan.measurements.push_back(values[k]);
    }
  }
  for (auto entry = covariances.begin(); entry != covariances.end();) {
    for (std::size_t row = 0; row < terms; ++row) {
      for (std::size_t column = row; column < terms; ++column, ++entry) {
        scan.covariances.insert(scan.covariances.end(), column < kept ? 1 : 0, *entry);
      }
    }
  }
  // The reading pipeline's noise of 1 stands in for what a row lacks, and says nothing.
  if (std::ranges::find(scan.covariances, 1.0) != scan.covariances.end()) {
    scan.covariances.clear();
  }
  scan.tags.assign(values.size() / terms, "");
  return scan;
}

}  // namespace

std::size_t count_position_terms(const SensorOptions& sensor) {
  return std::ranges::count_if(sensor.noise_std, [](const auto& entry) {
    return entry.first != "range_rate" && !is_velocity_term(entry.first);
  });
}

SampleRuns::SampleRuns(Sample sample, std::vector<std::string> settings)
    : sample_(std::move(sample)), settings_(std::move(settings)) {
  for (const Scan& scan : sample_.scans) {
    const SensorOptions& sensor =
        std::ranges::find(sample_.sensors, scan.sensor, [](const SensorSample& known) {
          return known.options.name;
        })->options;
    scans_.push_back(with_first_terms(scan, sensor.noise_std.size(), count_position_terms(sensor)));
  }
  for (const SensorSample& sensor : sample_.sensors) {
    for (const Plot& plot : sensor.plots) {
      scans_[plot.scan].tags[plot.row] = std::to_string(plots_.size());
      plots_.push_back(&plot);
    }
  }
}

Pipeline SampleRuns::pipeline_of(const Fit& fit) const {
  Pipeline pipeline = parse_pipeline(pipeline_text(sample_, fit, Purpose::kFitting), settings_);
  // The cap keeps a trial of absurd values from taking for ever.
  pipeline.filter.max_tracks =
      std::min<std::size_t>(*pipeline.filter.max_tracks, 500 + plots_.size() / 5);
  pipeline.output = {.tracks = "changed"};
  pipeline.smoother = {.lag = 3};
  return resolve(pipeline);
}

Links SampleRuns::link(const Fit& fit) const {
  Links links{.bearing_errors = std::vector<std::vector<double>>(sample_.sensors.size())};
  std::map<TrackId, Tracklet> paths;
  const auto take_set = [&](const TargetSet& set) {
    for (std::size_t k = 0; k < set.tags.size(); ++k) {
      if (set.tags[k].empty()) {
        continue;
      }
      const Plot* plot = plots_.at(std::stoul(set.tags[k]));
      Tracklet& path = paths[set.ids[k]];
      if (std::find(path.end() - std::min<std::ptrdiff_t>(std::ssize(path), 8), path.end(), plot) !=
          path.end()) {
        continue;  // A later scan of the same time has repeated it.
      }
      path.push_back(plot);
      if (sample_.sensors[plot->sensor].options.model == "bearing") {
        const Vector2 seen = plot->position - plot->site;
        const Vector2 tracked = Vector2(set.state(k)[0], set.state(k)[1]) - plot->site;
        links.bearing_errors[plot->sensor].push_back(
            wrap_angle(bearing_of(seen.x(), seen.y()) - bearing_of(tracked.x(), tracked.y())));
      }
    }
  };
  const auto take = [&](const Update& update) {
    std::ranges::for_each(update.smoothed_before, take_set);
    if (update.smoothed) {
      take_set(*update.smoothed);
    }
  };
  Tracker tracker(pipeline_of(fit));
  for (const Scan& scan : scans_) {
    std::ignore = tracker.push(scan);
    while (const std::optional<Update> update = tracker.next()) {
      take(*update);
    }
  }
  while (const std::optional<Update> update = tracker.finish()) {
    take(*update);
  }
  for (auto& [id, path] : paths) {
    links.paths.push_back(std::move(path));
  }
  return links;
}

Effort SampleRuns::measure(const Fit& fit, double work) const {
  Effort effort;
  Tracker tracker(pipeline_of(fit));
  tracker.omit_smoothed(true);
  for (auto scan = scans_.begin(); scan != scans_.end() && effort.work() < work; ++scan) {
    std::ignore = tracker.push(*scan);
    while (const std::optional<Update> update = tracker.next()) {
      ++effort.scans;
      effort.plots += static_cast<double>(update->summary.measurements);
      effort.pairs += static_cast<double>(update->summary.pairs);
    }
  }
  return effort;
}

double SampleRuns::judge(const Fit& fit) const {
  try {
    const std::vector<double> terms = log_likelihoods(pipeline_of(fit), scans_);
    const double total = std::accumulate(terms.begin(), terms.end(), 0.0);
    return std::isfinite(total) ? total : -std::numeric_limits<double>::infinity();
  } catch (const InvalidInput&) {  // A value is past its limit.
    return -std::numeric_limits<double>::infinity();
  }
}

}  // namespace covey::cli
