#include "covey/server/trackers/running/runner.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/proto/update.h"
#include "covey/server/trackers/running/crash_marker.h"

namespace covey::server {

Runner::Runner(std::shared_ptr<TrackerContext> context, std::shared_ptr<Archive> archive,
               Progress progress, Strand strand, Executor executor)
    : context_(std::move(context)),
      archive_(std::move(archive)),
      strand_(std::move(strand)),
      executor_(std::move(executor)),
      position_(progress.log.head.position),
      progress_(std::move(progress)),
      total_bytes_(progress_.mark.bytes_before()),
      checkpointed_position_(progress_.log.head.position) {
  const TargetSet& reported = progress_.pictures.filtered.rows();
  targets_ = reported.size() + reported.unchanged;
  if (progress_.log.head.finished) {
    context_->updates.close(std::nullopt);
  }
}

void Runner::then(std::function<void()> job) {
  enqueue({std::move(job)});
}

void Runner::enqueue(std::vector<std::function<void()>> jobs) {
  const std::lock_guard lock(mutex_);
  if (jobs_.empty() && !jobs.empty()) {
    strand_([self = shared_from_this()] { self->take_turn(); });
  }
  std::ranges::move(jobs, std::back_inserter(jobs_));
}

// A job keeps its place while it runs, which tells enqueue() that the strand will come back.
void Runner::take_turn() {
  const Clock::time_point start = announced_ = Clock::now();
  std::unique_lock lock(mutex_);
  do {
    {
      const std::function<void()> job = std::move(jobs_.front());
      lock.unlock();
      job();
    }
    lock.lock();
    jobs_.pop_front();
  } while (!jobs_.empty() && Clock::now() - start < context_->limits.turn);
  if (!jobs_.empty()) {
    strand_([self = shared_from_this()] { self->take_turn(); });
  }
  lock.unlock();
  context_->updates.announce();
}

void Runner::replay(std::uint64_t last_position) {
  const auto reader =
      std::make_shared<LogReader>(*context_->storage->log().store, context_->instance_id);
  for (std::uint64_t position = checkpointed_position_ + 1; position <= last_position; ++position) {
    then([this, reader] {
      guarded([&] {
        const auto [record, bytes] = reader->read(progress_.log.head.position + 1);
        advance(record, bytes);
      });
    });
  }
}

void Runner::apply(std::vector<Logged> records) {
  std::vector<std::function<void()>> jobs;
  jobs.reserve(records.size());
  for (Logged& logged : records) {
    jobs.emplace_back([this, logged = std::move(logged)] {
      guarded([&] { apply_now(logged); });
      logged.done();
    });
  }
  enqueue(std::move(jobs));
}

void Runner::apply_now(const Logged& logged) {
  constexpr int kScansInMean = 64;
  const Clock::time_point start = Clock::now();
  advance(logged.record, logged.bytes);
  const Clock::time_point end = Clock::now();
  busy_ += (end - start).count();
  if (std::holds_alternative<ScanRecord>(logged.record)) {
    const TrackerLimits& limits = context_->limits;
    context_->statistics.count_times(end - start, end - logged.arrival);
    mean_scan_time_ += (end - start - mean_scan_time_) / kScansInMean;
    scans_as_one_ =
        std::clamp<std::size_t>(limits.full_scan / std::max(mean_scan_time_, Clock::duration(1)), 1,
                                limits.most_scans_as_one);
  }
}

void Runner::checkpoint() {
  then([this] { guarded([this] { make_checkpoint(); }); });
}

void Runner::discard() {
  stopped_ = true;
  then([this] { progress_.filter.reset(); });  // A stream that is not read can keep this for long.
}

/// If `work` throws, this tracker stops and the others go on.
void Runner::guarded(const std::function<void()>& work) {
  if (stopped_) {
    return;
  }
  const Suspect suspect(context_->instance_id);
  try {
    work();
    if (checkpoint_is_due()) {
      make_checkpoint();
    }
  } catch (const Unreachable& error) {
    stopped_ = true;
    context_->interrupt(error.what());
  } catch (const std::exception& error) {
    stopped_ = true;
    progress_.filter.reset();
    context_->fail(error.what(), dynamic_cast<const StorageError*>(&error) == nullptr);
    context_->close_as_failed();
  }
}

void Runner::advance(const Record& record, std::size_t bytes) {
  const Clock::time_point start = Clock::now();
  std::optional<Tracker>& filter = progress_.filter;
  // The scans that a change releases still go by the pipeline before it.
  const std::uint64_t revision = progress_.log.head.revision;
  const auto publish_due = [&] {
    while (std::optional<Update> update = filter->next()) {
      publish(std::move(*update), revision);
    }
  };
  progress_.log.apply(record);
  total_bytes_ += bytes + Store::kOverhead;
  if (const auto* scan = std::get_if<ScanRecord>(&record)) {
    if (const std::optional<ScanRefusal> refusal = filter.value().push(scan->scan)) {
      throw std::logic_error("the filter refuses a scan of its log: " + refusal->message);
    }
    publish_due();
  } else if (std::holds_alternative<FlushRecord>(record)) {
    filter.value().flush();
    publish_due();
  } else if (const auto* change = std::get_if<PipelineRecord>(&record); change && filter) {
    for (Update& update : filter->change(change->rules->pipeline)) {
      publish(std::move(update), revision);
    }
    warned_at_.clear();
  } else if (change != nullptr) {
    filter.emplace(change->rules->pipeline, executor_);
    if (!change->filter.empty()) {
      filter->restore(change->filter);
    }
  } else {
    while (std::optional<Update> update = filter.value().finish()) {
      publish(std::move(*update), revision);
    }
    filter.reset();
    context_->updates.close(std::nullopt);
    spdlog::info("tracker {}: finished", context_->name);
  }
  position_ = progress_.log.head.position;
  work_since_checkpoint_ += Clock::now() - start;
}

void Runner::publish(Update update, std::uint64_t revision) {
  Pictures& pictures = progress_.pictures;
  if (update.filtered) {
    targets_ = update.filtered->size() + update.filtered->unchanged;
  }
  // One that was stored before a restart stands as it was published.
  const bool is_new = update.sequence > context_->updates.bounds().last;
  if (CompleteSetsDue& due = progress_.complete_sets_due;
      is_new && ((due.filtered && pictures.filtered.is_whole()) ||
                 (due.smoothed && update.smoothed && pictures.smoothed.is_whole()))) {
    pictures.snapshot().add_completing(update, due, progress_.log.head.rules->pipeline);
  }
  v1::SubscribeResponse response;
  v1::Update& message = *response.mutable_update() = to_proto(update);
  message.set_epoch(context_->epoch);
  message.set_pipeline_revision(revision);
  const auto encoded = std::make_shared<const EncodedResponse>(response);
  total_bytes_ += encoded->update_bytes().size() + Store::kOverhead;
  if (is_new) {
    log_troubles(update);
    context_->statistics.count_update(message);
    context_->updates.append(encoded, pictures);
    if (const Clock::time_point now = Clock::now(); now - announced_ >= context_->limits.turn) {
      announced_ = now;
      context_->updates.announce();
    }
    if (context_->storage->is_durable()) {
      archive_->add_update(update.sequence, std::string(encoded->update_bytes()), total_bytes_);
    }
  }
  pictures.add(std::move(update));
}

void Runner::log_troubles(const Update& update) {
  const StepSummary& summary = update.summary;
  if (summary.dropped_pairs + summary.dropped_tracks > 0 && !std::exchange(warned_of_caps_, true)) {
    spdlog::warn(
        "tracker {}: update {} met a cap and dropped {} tracks and {} pairs; each update's "
        "summary counts any more",
        context_->name, update.sequence, summary.dropped_tracks, summary.dropped_pairs);
  }
  if (summary.wild_scans > 0 && std::has_single_bit(++wild_times_)) {
    spdlog::warn("tracker {}: has set aside a scan whose time lay far ahead of those after it",
                 context_->name);
  }
  for (const auto& [key, text] : update.warnings) {
    if (const auto [logged, is_new] = warned_at_.try_emplace(key, Clock::now());
        is_new || Clock::now() - logged->second > std::chrono::hours(1)) {
      logged->second = Clock::now();
      spdlog::warn("tracker {}: look at {}: {}", context_->name, key, text);
    }
  }
}

/// When a restart would have much to redo, or retention a step to cut. A checkpoint's own time and
/// size hold those back, so that a large tracker does not spend itself on them.
bool Runner::checkpoint_is_due() const {
  const TrackerLimits& limits = context_->limits;
  const storage::v1::Mark& last = progress_.mark;
  const Head& head = progress_.log.head;
  const std::uint64_t scans = head.position - checkpointed_position_;
  const std::uint64_t written = total_bytes_ - last.bytes_before();
  const bool has_paid_its_time =
      work_since_checkpoint_ >= limits.work_per_checkpoint * checkpoint_cost_;
  const bool has_paid_its_size = written >= last.own_bytes();
  return head.finished || scans >= limits.checkpoint_scans ||
         (scans >= limits.usual_checkpoint_scans && has_paid_its_time && has_paid_its_size) ||
         (work_since_checkpoint_ >= limits.usual_checkpoint_work && has_paid_its_time &&
          (has_paid_its_size || scans < limits.usual_checkpoint_scans)) ||
         (written >= limits.retained_bytes / kRetentionSteps && has_paid_its_size) ||
         unix_ms_now() - last.unix_ms() >= limits.retained_age.count() / kRetentionSteps;
}

void Runner::make_checkpoint() {
  const std::uint64_t position = progress_.log.head.position;
  if (position == checkpointed_position_ || !context_->storage->is_durable() ||
      context_->failure()) {
    return;
  }
  context_->updates.announce();
  const Clock::time_point start = Clock::now();
  std::map<Series, std::string> parts;
  parts[Series::kCheckpoints] = encode_checkpoint(progress_.log);
  if (progress_.filter) {
    parts[Series::kFilters] = progress_.filter->save();
  }
  if (std::optional<std::string> pictures = progress_.pictures.encode()) {
    parts[Series::kPictures] = std::move(*pictures);
  }
  storage::v1::Mark& mark = progress_.mark;
  // The smoother's tail comes after the last scan's update.
  mark.set_sequence(std::max(progress_.log.head.sequence, progress_.pictures.sequence));
  mark.set_unix_ms(unix_ms_now());
  mark.set_bytes_before(total_bytes_);
  mark.clear_own_bytes();
  for (const auto& [series, bytes] : parts) {
    mark.set_own_bytes(mark.own_bytes() + bytes.size());
  }
  archive_->add_checkpoint(position, mark, std::move(parts));
  checkpointed_position_ = position;
  work_since_checkpoint_ = {};
  checkpoint_cost_ = Clock::now() - start;
  spdlog::debug("tracker {}: paused for {} ms to make a checkpoint of {} kB at record {}",
                context_->name, checkpoint_cost_ / std::chrono::milliseconds(1),
                mark.own_bytes() / 1000, position);
}

}  // namespace covey::server
