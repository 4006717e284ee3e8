#include "covey/core/estimator.h"

#include <algorithm>
#include <utility>

#include "covey/core/format/fields.h"
#include "covey/core/intake/spatial_order.h"
#include "covey/core/limits.h"
#include "covey/core/reference/phd_smoother.h"
#include "covey/core/reference/registry.h"
#include "covey/core/smoothing/track_smoother.h"

namespace covey {
namespace {

std::vector<Location> locations_of(const TargetSet& set, const Space& space) {
  std::vector<Location> locations(space.geodesy ? set.size() : 0);
  for (std::size_t i = 0; i < locations.size(); ++i) {
    const std::span<const double> state = set.state(i);
    locations[i] = space.geodesy->location_of(
        {state[kX], state[kY], space.layout.climbs ? state[space.layout.z()] : 0});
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

Posterior Estimator::filter(const Scan& scan, const std::vector<double>& preview,
                            const Transition& transition, Update* update) {
  time_ = scan.time;
  const Bias bias = learner_.bias(scan.sensor);
  MeasurementBatch batch(scan, learner_.sensor(scan.sensor), turn_to(scan), bias);
  learner_.map_clutter(batch);
  Scan coming;
  std::optional<MeasurementBatch> previewed;
  if (!preview.empty()) {
    coming = with_measurements(scan, preview);
    previewed.emplace(coming, batch.sensor(), 1, bias);
  }
  const Step step{.model = model_,
                  .options = pipeline_.filter,
                  .transition = transition,
                  .batch = batch,
                  .random = Random(pipeline_.seed).branch(++sequence_),
                  .executor = executor_,
                  .kernels = kernels_,
                  .preview = previewed ? &*previewed : nullptr,
                  .wants_likelihood = update == nullptr};
  Posterior frame = filter_->advance(step);
  if (update != nullptr) {
    *update = {.sequence = sequence_,
               .sensor = scan.sensor,
               .summary = frame.summary,
               .sighting = batch.sighting()};
    update->summary.measurements = batch.size();
    update->summary.tracks = frame.size();
    learner_.learn(step, frame, *update);
  }
  return frame;
}

double Estimator::log_likelihood(const Scan& scan, const std::vector<double>& preview) {
  return filter(scan, preview, transition_to(scan.time), nullptr).log_likelihood;
}

Update Estimator::process(const Scan& given, const std::vector<double>& preview) {
  const std::optional<Scan> sorted =
      in_spatial_order(given, model_.sensor(given.sensor).measurement_size(), executor_);
  const Scan& scan = sorted ? *sorted : given;
  const Transition transition = transition_to(scan.time);
  Update update;
  Posterior frame = filter(scan, preview, transition, &update);
  const std::size_t window = smoother_->size();
  smoother_->push({scan.time, transition, std::move(frame), scan.tags});
  const Posterior& newest = smoother_->stage(window).frame;
  std::vector<Estimates> smoothed;
  run_both(
      executor_, newest.size(), [&] { smoothed = smooth_oldest(scans_due()); },
      [&] {
        ids_.advance(newest.labels, window);
        update.filtered =
            publish(filtered_posterior(scan.time, newest, Selection(pipeline_.filter), executor_),
                    scan.tags);
      });
  add_smoothed(std::move(smoothed), update);
  return update;
}

std::optional<Update> Estimator::release_tail() {
  if (smoother_->size() == 0) {
    return std::nullopt;
  }
  Update update{.sequence = ++sequence_};
  add_smoothed(
      smooth_oldest(last_plots_.empty() ? 1 : std::min<std::size_t>(smoother_->size(), 64)),
      update);
  return update;
}

void Estimator::archive(Archive& archive) {
  archive.value(sequence_, stored::kCounter, "sequence number");
  archive_time(archive, time_);
  archive.by_name(last_plots_, archive_time);
  learner_.archive(archive);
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
  return std::make_unique<TrackSmoother>(model_.motion(), Selection(pipeline_.filter), executor_);
}

Transition Estimator::transition_to(Time time) const {
  if (time_ && time >= *time_) {
    return model_.transition(seconds_between(*time_, time));
  }
  Transition beginning = model_.beginning();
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
    age += smoother_->stage(--due).transition.dt;
  }
  if (size > limits::kWindow) {
    return std::max(due, size / 16);
  }
  return due >= size / 16 ? due : 0;
}

std::vector<Estimates> Estimator::smooth_oldest(std::size_t count) {
  if (count == 0) {
    return {};
  }
  // The rest can wait, where all would make the update too large to be sent.
  std::size_t tracks = smoother_->stage(0).frame.size();
  for (std::size_t k = 1; k < count; ++k) {
    tracks += smoother_->stage(k).frame.size();
    count = tracks > limits::kTracks / 4 ? k : count;
  }
  return smoother_->smooth_oldest(count, !omits_smoothed_);
}

void Estimator::add_smoothed(std::vector<Estimates> posteriors, Update& update) {
  for (Estimates& posterior : posteriors) {
    if (omits_smoothed_) {
      ids_.name(posterior.labels);
    } else {
      (&posterior == &posteriors.back() ? update.smoothed.emplace()
                                        : update.smoothed_before.emplace_back()) =
          publish(std::move(posterior), smoother_->stage(0).tags);
    }
    smoother_->pop();
  }
}

TargetSet Estimator::publish(Estimates posterior, std::span<const std::string> tags) {
  TargetSet set{.time = posterior.time,
                .state_terms = state_terms_,
                .ids = ids_.name(posterior.labels),
                .states = std::move(posterior.states),
                .covariances = std::move(posterior.covariances),
                .existences = std::move(posterior.existences),
                .detected = std::vector<bool>(posterior.labels.size(), true),
                .cardinality = std::move(posterior.cardinality)};
  set.locations = locations_of(set, model_.space());
  for (std::size_t i = 0; i < set.size(); ++i) {
    const MeasurementIndex j = posterior.measurements[i];
    if (j == kNoMeasurement) {
      set.detected[i] = false;
    }
    if (!tags.empty()) {
      set.tags.push_back(j < tags.size() ? tags[j] : "");
    }
  }
  return set;
}

}  // namespace covey
