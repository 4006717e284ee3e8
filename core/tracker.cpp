#include "covey/core/tracker.h"

#include <tuple>
#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/core/checkpoint/fields.h"
#include "covey/core/checkpoint/outline.h"
#include "covey/core/filters/registry.h"
#include "covey/core/gaussian/semidefinite.h"
#include "covey/core/reporting/track_ids.h"
#include "covey/core/scan_checker.h"
#include "covey/core/smoothing/phd_smoother.h"
#include "covey/core/smoothing/track_smoother.h"

namespace covey {

class Tracker::Implementation {
 public:
  Implementation(Pipeline resolved, Executor executor, const simd::Kernels& kernels)
      : pipeline_(std::move(resolved)), executor_(std::move(executor)), kernels_(kernels) {}

  Update process(const Scan& scan) {
    if (finished_) {
      throw InvalidInput("the tracker is finished and takes no more scans");
    }
    if (const auto refusal = checker_.admit(scan)) {
      throw InvalidInput(refusal->message);
    }
    const Passage passage =
        time_ ? model_.passage(seconds_between(*time_, scan.time)) : model_.beginning();
    time_ = scan.time;
    const Observation observation(scan, model_.sensor(scan.sensor));
    Update update{.sequence = ++sequence_, .sensor = scan.sensor};

    Frame frame = filter_->advance({.model = model_,
                                    .options = pipeline_.filter,
                                    .passage = passage,
                                    .observation = observation,
                                    .random = Random(pipeline_.seed).branch(sequence_),
                                    .executor = executor_,
                                    .kernels = kernels_});
    update.summary = frame.summary;
    update.summary.measurements = observation.size();
    update.summary.tracks = frame.size();

    ids_.advance(frame.labels);
    update.filtered =
        publish(filtered_posterior(scan.time, frame, pipeline_.filter.report_threshold));
    smoother_->push({scan.time, passage, std::move(frame)});
    if (smoother_->size() > pipeline_.smoother.lag) {
      update.smoothed = publish(smoother_->pop_smoothed());
    }
    return update;
  }

  std::optional<Update> finish() {
    finished_ = true;
    if (smoother_->size() == 0) {
      return std::nullopt;
    }
    return Update{.sequence = ++sequence_, .smoothed = publish(smoother_->pop_smoothed())};
  }

  void archive(Archive& archive) {
    archive_outline(archive, pipeline_);
    archive.value(sequence_, stored::kCounter, "sequence number");
    archive.flag(finished_);
    archive_time(archive);
    ids_.archive(archive);
    smoother_->archive(archive);
    require(smoother_->size() <= pipeline_.smoother.lag, "smoother.lag", pipeline_.smoother.lag,
            "the checkpoint holds more scans that are still to be smoothed");
    filter_->archive(archive, {model_, pipeline_.filter, kernels_, smoother_->possible_parents()});
  }

  /// One without any state, which works as this one does.
  [[nodiscard]] std::unique_ptr<Implementation> successor(const Pipeline& resolved) const {
    return std::make_unique<Implementation>(resolved, executor_, kernels_);
  }

  [[nodiscard]] const Pipeline& pipeline() const { return pipeline_; }
  [[nodiscard]] std::uint64_t sequence() const { return sequence_; }
  [[nodiscard]] std::optional<Time> time() const { return time_; }

 private:
  void archive_time(Archive& archive) {
    bool started = time_.has_value();
    Time newest = time_.value_or(Time{});
    archive.flag(started);
    archive.value(newest.nanoseconds);
    if (archive.loading() && started) {
      time_ = newest;
      std::ignore = checker_.advance_to(newest);
    }
  }

  [[nodiscard]] std::unique_ptr<Smoother> make_smoother() const {
    const double threshold = pipeline_.filter.report_threshold;
    if (pipeline_.smoother.type == "phd") {
      // Scans count from 1, so the filter never takes this branch.
      const Random random = Random(pipeline_.seed).branch(0);
      return std::make_unique<PhdSmoother>(model_.motion(), threshold, random, executor_, kernels_);
    }
    return std::make_unique<TrackSmoother>(model_.motion(), threshold, executor_);
  }

  TargetSet publish(Posterior posterior) {
    keep_semidefinite(posterior.states);
    const std::size_t count = posterior.labels.size();
    const auto means = posterior.states.means.values({0, count});
    TargetSet set{.time = posterior.time,
                  .state_terms = state_terms_,
                  .ids = ids_.name(posterior.labels),
                  .states = {means.begin(), means.end()},
                  .existences = std::move(posterior.existences),
                  .cardinality = std::move(posterior.cardinality)};
    const int size = model_.state_size();
    set.covariances.resize(count * size * (size + 1) / 2);
    auto packed = set.covariances.begin();
    for (std::size_t i = 0; i < count; ++i) {
      set.detected.push_back(posterior.measurements[i] != kNoMeasurement);
      const auto covariance = posterior.states.covariances[i];
      for (int row = 0; row < size; ++row) {
        for (int column = row; column < size; ++column) {
          *packed++ = covariance(row, column);
        }
      }
    }
    return set;
  }

  const Pipeline pipeline_;
  const Executor executor_;
  const simd::Kernels& kernels_;
  const Model model_{pipeline_};
  const std::vector<std::string> state_terms_ = state_terms(pipeline_.motion);

  ScanChecker checker_{pipeline_};
  std::unique_ptr<Filter> filter_ = filter_type(pipeline_.filter.type).make(model_, pipeline_);
  std::unique_ptr<Smoother> smoother_ = make_smoother();
  TrackIds ids_{pipeline_.smoother.lag};
  std::optional<Time> time_;
  std::uint64_t sequence_ = 0;
  bool finished_ = false;
};

Tracker::Tracker(const Pipeline& pipeline, Executor executor, const simd::Kernels& kernels)
    : implementation_(
          std::make_unique<Implementation>(resolve(pipeline), std::move(executor), kernels)) {}

Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;
Tracker::~Tracker() = default;

Update Tracker::process(const Scan& scan) {
  return implementation_->process(scan);
}

std::optional<Update> Tracker::finish() {
  return implementation_->finish();
}

std::string Tracker::save() const {
  return Archive::save([&](Archive& archive) { implementation_->archive(archive); });
}

void Tracker::restore(std::string_view checkpoint) {
  auto restored = implementation_->successor(implementation_->pipeline());
  Archive::load(checkpoint, [&](Archive& archive) { restored->archive(archive); });
  implementation_ = std::move(restored);
}

// Going by way of a checkpoint leaves nothing behind that was derived from the old pipeline.
void Tracker::change(const Pipeline& pipeline) {
  const Pipeline resolved = resolve(pipeline);
  check_change(implementation_->pipeline(), resolved);
  auto changed = implementation_->successor(resolved);
  Archive::transfer([&](Archive& archive) { implementation_->archive(archive); },
                    [&](Archive& archive) { changed->archive(archive); });
  implementation_ = std::move(changed);
}

std::uint64_t Tracker::sequence() const {
  return implementation_->sequence();
}

std::optional<Time> Tracker::time() const {
  return implementation_->time();
}

}  // namespace covey
