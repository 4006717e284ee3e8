#include "covey/server/trackers/hosted_tracker.h"

#include <bit>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline.h"
#include "covey/proto/scan.h"
#include "covey/proto/update.h"
#include "covey/proto/wire.h"

namespace covey::server {
namespace {

std::size_t bytes_of(const Scan& scan) {
  return std::span(scan.measurements).size_bytes();
}

}  // namespace

HostedTracker::HostedTracker(std::string name, const Pipeline& pipeline, Strand strand,
                             Executor executor, const TrackerLimits& limits)
    : name_(std::move(name)),
      instance_id_(unique_id()),
      pipeline_(to_proto(pipeline)),
      limits_(limits),
      strand_(std::move(strand)),
      updates_(limits.history_bytes),
      filter_(std::in_place, pipeline, std::move(executor)),
      checker_(pipeline) {}

v1::Tracker HostedTracker::summarize() const {
  v1::Tracker tracker;
  tracker.set_name(name_);
  tracker.set_instance_id(instance_id_);
  tracker.set_filter_type(pipeline_.filter().type());
  tracker.set_pipeline_revision(kPipelineRevision);
  tracker.set_epoch(kEpoch);
  const UpdateLog::Bounds bounds = updates_.bounds();
  tracker.set_oldest_sequence(bounds.oldest);
  tracker.set_last_sequence(bounds.last);
  const std::lock_guard lock(mutex_);
  tracker.set_state(state_);
  tracker.set_failure(failure_);
  tracker.set_accepted_scans(accepted_);
  tracker.set_rejected_scans(rejected_);
  tracker.set_targets(targets_);
  return tracker;
}

v1::Tracker HostedTracker::describe() const {
  v1::Tracker tracker = summarize();
  *tracker.mutable_pipeline() = pipeline_;
  return tracker;
}

HostedTracker::OpenedRun HostedTracker::open_run(const std::string& gateway_id,
                                                 const std::string& run_id,
                                                 std::weak_ptr<Listener> listener) {
  require_name("gateway_id", gateway_id);
  require_name("run_id", run_id);
  gateways_.add(std::move(listener));
  const std::lock_guard lock(mutex_);
  const auto run = ledger_.open(gateway_id, run_id);
  return {run, run->last_accepted()};
}

bool HostedTracker::wants_scans() const {
  const std::lock_guard lock(mutex_);
  return !backlog_.reaches(limits_.pause_at);
}

std::optional<Refusal> HostedTracker::stop_reason() const {
  const std::lock_guard lock(mutex_);
  return stop_reason_;
}

v1::Ack HostedTracker::submit(GatewayRun& run, std::uint64_t number, Scan scan) {
  // Outside the lock, since it reads every value and nothing that changes.
  const std::optional<ScanRefusal> fault = checker_.check_contents(scan);
  const std::lock_guard lock(mutex_);
  if (auto answer = run.foregone_answer(number)) {
    return *answer;
  }
  const v1::Ack ack = judge(number, scan.time, fault);
  run.record(ack);
  if (ack.status() == v1::ACK_STATUS_ACCEPTED) {
    ++accepted_;
    backlog_ = {backlog_.scans + 1, backlog_.bytes + bytes_of(scan)};
    // Still under the lock, so that the filter sees scans in the order of their acceptance.
    strand_([self = shared_from_this(), scan = std::move(scan)] { self->process(scan); });
  } else if (ack.status() == v1::ACK_STATUS_REJECTED && std::has_single_bit(++rejected_)) {
    // Ever more rarely, so that a broken gateway cannot flood the log.
    spdlog::warn("tracker {}: rejection {}: {}", name_, rejected_, ack.message());
  }
  return ack;
}

v1::Ack HostedTracker::judge(std::uint64_t number, Time time,
                             const std::optional<ScanRefusal>& fault) {
  if (discarded_ || state_ != v1::TRACKER_STATE_RUNNING) {
    const std::string_view fate = state_ == v1::TRACKER_STATE_FAILED ? "has failed" : "is finished";
    return make_ack(number, v1::ACK_STATUS_REJECTED, v1::ACK_CAUSE_TRACKER_CLOSED,
                    fmt::format("tracker '{}' {}", name_, discarded_ ? "was deleted" : fate));
  }
  if (fault) {
    return rejection(number, *fault);
  }
  if (stop_reason_ || backlog_.reaches(limits_.retry_at)) {
    return make_ack(number, v1::ACK_STATUS_RETRY, v1::ACK_CAUSE_BUSY,
                    stop_reason_ ? stop_reason_->what() : "the tracker's queue is full");
  }
  const std::optional<ScanRefusal> late = checker_.advance_to(time);
  return late ? rejection(number, *late) : make_ack(number, v1::ACK_STATUS_ACCEPTED);
}

void HostedTracker::finish(std::function<void(const std::optional<Refusal>&)> done) {
  const std::lock_guard lock(mutex_);
  if (state_ == v1::TRACKER_STATE_RUNNING) {
    state_ = v1::TRACKER_STATE_FINISHED;
  }
  strand_([this, self = shared_from_this(), done = std::move(done)] {
    with_filter([this](Tracker& filter) {
      while (const std::optional<Update> update = filter.finish()) {
        publish(*update);
      }
      updates_.close(std::nullopt);
      spdlog::info("tracker {}: finished", name_);
    });
    filter_.reset();
    done(updates_.close_reason());
  });
}

void HostedTracker::drain(std::function<void()> done) {
  const Refusal reason(Refusal::Kind::kShuttingDown, "the server is shutting down");
  {
    const std::lock_guard lock(mutex_);
    stop_reason_ = reason;
    strand_([self = shared_from_this(), reason, done = std::move(done)] {
      self->updates_.close(reason);
      done();
    });
  }
  gateways_.wake_all();
}

void HostedTracker::discard() {
  const Refusal reason(Refusal::Kind::kNotFound, fmt::format("tracker '{}' was deleted", name_));
  updates_.close(reason);  // First, so that a finish() that finds the tracker discarded knows why.
  {
    const std::lock_guard lock(mutex_);
    stop_reason_ = reason;
    discarded_ = true;
  }
  // A stream whose client does not read can keep this object for long.
  strand_([self = shared_from_this()] { self->filter_.reset(); });
  gateways_.wake_all();
}

void HostedTracker::process(const Scan& scan) {
  with_filter([&](Tracker& filter) { publish(filter.process(scan)); });
  std::unique_lock lock(mutex_);
  const bool was_paused = backlog_.reaches(limits_.pause_at);
  backlog_ = {backlog_.scans - 1, backlog_.bytes - bytes_of(scan)};
  const bool resumes = was_paused && !backlog_.reaches(limits_.pause_at);
  lock.unlock();
  if (resumes) {
    gateways_.wake_all();
  }
}

/// Runs `work` unless the filter is gone. If it throws, this tracker stops and the others go on.
void HostedTracker::with_filter(const std::function<void(Tracker&)>& work) {
  if (const std::lock_guard lock(mutex_); discarded_ || !filter_) {
    return;
  }
  try {
    work(*filter_);
  } catch (const std::exception& error) {
    filter_.reset();
    spdlog::error("tracker {}: failed: {}", name_, error.what());
    {
      const std::lock_guard lock(mutex_);
      state_ = v1::TRACKER_STATE_FAILED;
      failure_ = error.what();
    }
    updates_.close(Refusal(Refusal::Kind::kTrackerFailed,
                           fmt::format("tracker '{}' failed: {}", name_, error.what())));
  }
}

void HostedTracker::publish(const Update& update) {
  const StepSummary& summary = update.summary;
  if (summary.dropped_pairs + summary.dropped_tracks > 0 && !std::exchange(warned_of_caps_, true)) {
    spdlog::warn(
        "tracker {}: update {} met a cap and dropped {} tracks and {} pairs; each update's "
        "summary counts any more",
        name_, update.sequence, summary.dropped_tracks, summary.dropped_pairs);
  }
  if (update.filtered) {
    const std::lock_guard lock(mutex_);
    targets_ = update.filtered->size();
  }
  v1::Update message = to_proto(update);
  message.set_epoch(kEpoch);
  message.set_pipeline_revision(kPipelineRevision);
  updates_.append(std::move(message));
}

}  // namespace covey::server
