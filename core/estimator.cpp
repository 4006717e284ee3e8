#include "covey/core/estimator.h"

#include <algorithm>
#include <utility>

#include "covey/core/checkpoint/fields.h"
#include "covey/core/filters/registry.h"
#include "covey/core/gaussian/semidefinite.h"
#include "covey/core/limits.h"
#include "covey/core/smoothing/phd_smoother.h"
#include "covey/core/smoothing/track_smoother.h"

namespace covey {
namespace {

std::vector<double> upper_triangles(const GaussianSet& states) {
  const int size = states.state_size();
  std::vector<double> packed(states.size() * size * (size + 1) / 2);
  auto next = packed.begin();
  for (std::size_t i = 0; i < states.size(); ++i) {
    const auto covariance = states.covariances[i];
    for (int row = 0; row < size; ++row) {
      for (int column = row; column < size; ++column) {
        *next++ = covariance(row, column);
      }
    }
  }
  return packed;
}

std::vector<Location> locations_of(const GaussianSet& states, const Space& space) {
  std::vector<Location> locations(space.geodesy ? states.size() : 0);
  for (std::size_t i = 0; i < locations.size(); ++i) {
    const auto mean = states.means[i];
    locations[i] = space.geodesy->location_of(
        {mean(kX), mean(kY), space.layout.climbs ? mean(space.layout.z()) : 0});
  }
  return locations;
}

}  // namespace

Estimator::Estimator(Pipeline resolved, Executor executor, const simd::Kernels& kernels)
    : pipeline_(std::move(resolved)),
      executor_(std::move(executor)),
      kernels_(kernels),
      filter_(filter_type(pipeline_.filter.type).make(model_, pipeline_)) {
  for (const SensorOptions& sensor : pipeline_.sensors) {
    if (sensor.rotation_period) {
      last_plots_[sensor.name] = std::nullopt;
    }
  }
}

Update Estimator::process(const Scan& scan, const std::vector<double>& preview) {
  const Passage passage = passage_to(scan.time);
  time_ = scan.time;
  const Observation observation(scan, model_.sensor(scan.sensor), turn_to(scan));
  Scan coming;
  std::optional<Observation> previewed;
  if (!preview.empty()) {
    coming = {scan.time,
              scan.sensor,
              preview,
              scan.sensor_position,
              scan.sensor_location,
              scan.sensor_heading,
              scan.sensor_velocity};
    previewed.emplace(coming, observation.sensor());
  }
  Update update{.sequence = ++sequence_, .sensor = scan.sensor, .sighting = observation.sighting()};

  Frame frame = filter_->advance({.model = model_,
                                  .options = pipeline_.filter,
                                  .passage = passage,
                                  .observation = observation,
                                  .random = Random(pipeline_.seed).branch(sequence_),
                                  .executor = executor_,
                                  .kernels = kernels_,
                                  .preview = previewed ? &*previewed : nullptr});
  update.summary = frame.summary;
  update.summary.measurements = observation.size();
  update.summary.tracks = frame.size();

  ids_.advance(frame.labels, smoother_->size());
  update.filtered =
      publish(filtered_posterior(scan.time, frame, pipeline_.filter.report_threshold), scan.tags);
  smoother_->push({scan.time, passage, std::move(frame), scan.tags});
  add_smoothed(scans_due(), update);
  return update;
}

std::optional<Update> Estimator::release_tail() {
  if (smoother_->size() == 0) {
    return std::nullopt;
  }
  Update update{.sequence = ++sequence_};
  add_smoothed(last_plots_.empty() ? 1 : std::min<std::size_t>(smoother_->size(), 64), update);
  return update;
}

void Estimator::archive(Archive& archive) {
  archive.value(sequence_, stored::kCounter, "sequence number");
  archive_time(archive, time_);
  auto next = last_plots_.begin();
  for (std::size_t left = archive.size(last_plots_.size(), 1); left > 0; --left) {
    std::string name = archive.loading() ? "" : (next++)->first;
    archive.text(name);
    archive.section(last_plots_.contains(name),
                    [&](Archive& section) { archive_time(section, last_plots_.at(name)); });
  }
  ids_.archive(archive);
  smoother_->archive(archive);
  archive.require(smoother_->size() <= limits::kWindow, "number of scans to be smoothed");
  filter_->archive(archive, {model_, pipeline_.filter, kernels_, smoother_->possible_parents()});
}

std::unique_ptr<Smoother> Estimator::make_smoother() const {
  const double threshold = pipeline_.filter.report_threshold;
  if (pipeline_.smoother.type == "phd") {
    // Scans count from 1, so the filter never takes this branch.
    const Random random = Random(pipeline_.seed).branch(0);
    return std::make_unique<PhdSmoother>(model_.motion(), threshold, random, executor_, kernels_);
  }
  return std::make_unique<TrackSmoother>(model_.motion(), threshold, executor_);
}

Passage Estimator::passage_to(Time time) const {
  if (time_ && time >= *time_) {
    return model_.passage(seconds_between(*time_, time));
  }
  Passage beginning = model_.beginning();
  beginning.survival = time_ ? 0 : 1;
  return beginning;
}

double Estimator::turn_to(const Scan& scan) {
  const auto radar = last_plots_.find(scan.sensor);
  if (radar == last_plots_.end()) {
    return 1;
  }
  const Time before = std::exchange(radar->second, scan.time).value_or(scan.time);
  return seconds_between(before, scan.time) / *model_.sensor(scan.sensor).options().rotation_period;
}

// Under a rotating radar the window holds a scan for every plot of `lag` rotations. One pass
// through it then serves a sixteenth of them, or the cost would grow with the square of the plots.
std::size_t Estimator::scans_due() const {
  const std::size_t size = smoother_->size();
  const std::size_t lag = pipeline_.smoother.lag;
  if (last_plots_.empty()) {
    return size - std::min(size, lag);
  }
  double period = 0;
  for (const SensorOptions& sensor : pipeline_.sensors) {
    period = std::max(period, sensor.rotation_period.value_or(0));
  }
  std::size_t due = size;
  for (double age = 0; due > 0 && age < static_cast<double>(lag) * period - 1e-9;) {
    age += smoother_->stage(--due).passage.dt;
  }
  if (size > limits::kWindow) {
    return std::max(due, size / 16);
  }
  return due >= size / 16 ? due : 0;
}

void Estimator::add_smoothed(std::size_t count, Update& update) {
  if (count == 0) {
    return;
  }
  // The rest can wait, where all would make the update too large to be sent.
  std::size_t tracks = smoother_->stage(0).frame.size();
  for (std::size_t k = 1; k < count; ++k) {
    tracks += smoother_->stage(k).frame.size();
    count = tracks > limits::kTracks / 4 ? k : count;
  }
  std::vector<Posterior> posteriors = smoother_->smooth_oldest(count);
  for (std::size_t k = 0; k < count; ++k) {
    TargetSet set = publish(std::move(posteriors[k]), smoother_->stage(0).tags);
    smoother_->pop();
    (k + 1 < count ? update.smoothed_before.emplace_back() : update.smoothed.emplace()) =
        std::move(set);
  }
}

TargetSet Estimator::publish(Posterior posterior, std::span<const std::string> tags) {
  keep_semidefinite(posterior.states);
  const auto means = posterior.states.means.values({0, posterior.labels.size()});
  TargetSet set{.time = posterior.time,
                .state_terms = state_terms_,
                .ids = ids_.name(posterior.labels),
                .states = {means.begin(), means.end()},
                .covariances = upper_triangles(posterior.states),
                .existences = std::move(posterior.existences),
                .cardinality = std::move(posterior.cardinality),
                .locations = locations_of(posterior.states, model_.space())};
  for (const MeasurementIndex j : posterior.measurements) {
    set.detected.push_back(j != kNoMeasurement);
    if (!tags.empty()) {
      set.tags.push_back(j < tags.size() ? tags[j] : "");
    }
  }
  return set;
}

}  // namespace covey
