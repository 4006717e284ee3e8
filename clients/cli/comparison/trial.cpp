#include "covey/cli/comparison/trial.h"

#include <cerrno>
#include <ctime>
#include <deque>
#include <system_error>
#include <utility>

#include "covey/core/tracker.h"

namespace covey::cli {
namespace {

/// Unlike the wall clock, this stands still while other runs have the processor.
double thread_cpu_ms() {
  timespec now{};
  if (clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) != 0) {
    throw std::system_error(errno, std::generic_category(), "CPU time cannot be read");
  }
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

/// Scores one output's sets as they come. It holds the truth only for the times still awaited.
class CourseScorer {
 public:
  explicit CourseScorer(Scorer scorer) : scorer_(std::move(scorer)) {}

  /// Comes before the sets of that time. The reference is valid until a later time's set is added.
  Reading& expect(const Instant& instant) {
    return awaited_.emplace_back(Awaited{.time = instant.time, .truth = instant.truth}).reading;
  }

  /// Replaces any earlier set of the same time.
  void add(const TargetSet& set) {
    while (awaited_.front().time < set.time) {
      score_oldest();
    }
    Awaited& oldest = awaited_.front();
    oldest.reading.expected_count = set.cardinality.mean;
    oldest.estimates.clear();
    for (std::size_t i = 0; i < set.size(); ++i) {
      oldest.estimates.push_back(
          {static_cast<std::uint64_t>(set.ids[i]), {set.state(i)[0], set.state(i)[1]}});
    }
  }

  Course finish() {
    while (!awaited_.empty()) {
      score_oldest();
    }
    for (std::size_t q = 0; q < kQuantities.size(); ++q) {
      course_.whole_run[q] /= kQuantities[q].summed ? 1 : static_cast<double>(course_.rows.size());
    }
    return std::move(course_);
  }

 private:
  struct Awaited {
    Time time;
    std::vector<IdentifiedPoint> truth;
    std::vector<IdentifiedPoint> estimates;
    Reading reading;
  };

  void score_oldest() {
    auto& [time, truth, estimates, reading] = awaited_.front();
    reading.score = scorer_.add(truth, estimates);
    reading.true_count = truth.size();
    reading.count = estimates.size();
    Course::Row row{.time = time};
    for (std::size_t q = 0; q < kQuantities.size(); ++q) {
      row.values[q] = kQuantities[q].read(reading);
      course_.whole_run[q] += row.values[q];
    }
    course_.rows.push_back(row);
    awaited_.pop_front();
  }

  Scorer scorer_;
  std::deque<Awaited> awaited_;
  Course course_;
};

/// Each scan's time is scored, whatever output the pipeline asks for. That never changes the
/// tracks.
Pipeline with_every_track(Pipeline pipeline) {
  pipeline.output = {};
  return pipeline;
}

/// Feeds one tracker, times it, and hands its sets to their scorers.
class TrialRunner {
 public:
  TrialRunner(const Pipeline& pipeline, const Scorer& scorer)
      : tracker_(with_every_track(pipeline)),
        outputs_(pipeline.smoother.lag > 0 ? 2 : 1, CourseScorer(scorer)) {}

  void track(const Instant& instant) {
    std::vector<Reading*> readings;
    readings.reserve(outputs_.size());
    for (CourseScorer& output : outputs_) {
      readings.push_back(&output.expect(instant));
    }
    const double ms_before = ms_;
    for (const Scan& scan : instant.scans) {
      const Update update = timed([&] { return tracker_.process(scan); });
      take(update);
      for (Reading* reading : readings) {
        reading->ms = (ms_ - ms_before) / static_cast<double>(instant.scans.size());
        reading->step = update.summary;
      }
    }
    scans_ += instant.scans.size();
  }

  Trial finish() {
    while (const std::optional<Update> update = timed([&] { return tracker_.finish(); })) {
      take(*update);
    }
    Trial trial{.caps = caps_};
    for (CourseScorer& output : outputs_) {
      // Not the mean over time: times differ in their scans, and the smoother's tail has no time.
      trial.outputs.emplace_back(output.finish()).whole_run[quantity_index("ms")] =
          ms_ / static_cast<double>(scans_);
    }
    return trial;
  }

 private:
  template <class Work>
  std::invoke_result_t<Work> timed(const Work& work) {
    const double start = thread_cpu_ms();
    auto result = work();
    ms_ += thread_cpu_ms() - start;
    return result;
  }

  void take(const Update& update) {
    caps_.add(update.summary);
    if (update.filtered) {
      outputs_[0].add(*update.filtered);
    }
    if (update.smoothed && outputs_.size() > 1) {
      for (const TargetSet& set : update.smoothed_before) {
        outputs_[1].add(set);
      }
      outputs_[1].add(*update.smoothed);
    }
  }

  Tracker tracker_;
  std::vector<CourseScorer> outputs_;
  CapsMet caps_;
  double ms_ = 0;
  std::size_t scans_ = 0;
};

}  // namespace

Trial run_trial(const Scene& scene, const Pipeline& pipeline, const Scorer& scorer,
                const std::function<void(double)>& advance) {
  TrialRunner runner(pipeline, scorer);
  double reported = 0;
  scene.play(pipeline.seed, [&](const Instant& instant, double done) {
    runner.track(instant);
    advance(done - std::exchange(reported, done));
  });
  return runner.finish();
}

}  // namespace covey::cli
