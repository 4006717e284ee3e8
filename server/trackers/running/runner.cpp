#include "covey/server/trackers/running/runner.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/proto/update.h"
#include "covey/server/trackers/running/crash_marker.h"
#include "covey/server/trackers/running/filter_feeding.h"

namespace covey::server {

Runner::Runner(std::shared_ptr<TrackerContext> context, std::shared_ptr<Archive> archive,
               Progress progress, Strand strand, Executor executor, Strand background)
    : context_(std::move(context)),
      archive_(std::move(archive)),
      strand_(std::move(strand)),
      executor_(std::move(executor)),
      background_(std::move(background)),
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
  then([this] {
    progress_.filter.reset();  // A stream that is not read can keep this for long.
    if (unfinished_checkpoint_) {
      unfinished_checkpoint_->request_stop();
    }
  });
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
      make_due_checkpoint();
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
  // The scans that a change releases still go by the pipeline before it.
  const std::uint64_t revision = progress_.log.head.revision;
  progress_.log.apply(record);
  total_bytes_ += bytes + Store::kOverhead;
  feed_filter(progress_.filter, record, executor_,
              [this, revision](Update update) { publish(std::move(update), revision); });
  if (std::holds_alternative<PipelineRecord>(record)) {
    warned_at_.clear();
  } else if (std::holds_alternative<FinishRecord>(record)) {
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
      archive_->add_update(update.sequence, *encoded, total_bytes_);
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

// A background that has failed, or has not kept up for a whole interval, gives way to a pause.
void Runner::make_due_checkpoint() {
  const TrackerLimits& limits = context_->limits;
  const Head& head = progress_.log.head;
  const std::uint64_t scans = head.position - checkpointed_position_;
  if (scans >= limits.usual_checkpoint_scans && scans < limits.checkpoint_scans && !head.finished &&
      progress_.mark.own_bytes() > limits.largest_checkpoint_in_a_pause &&
      !unfinished_checkpoint_) {
    if (const std::uint64_t stored = archive_->mark_before(Numbers{}.last).first; stored > 0) {
      make_checkpoint_in_background(stored);
      return;
    }
  }
  make_checkpoint();
}

void Runner::make_checkpoint() {
  if ((progress_.log.head.position == checkpointed_position_ && !unfinished_checkpoint_) ||
      !context_->storage->is_durable() || context_->failure()) {
    return;
  }
  if (const auto overtaken = std::exchange(unfinished_checkpoint_, std::nullopt)) {
    overtaken->request_stop();
  }
  const Clock::time_point start = Clock::now();
  Checkpoint checkpoint = begin_checkpoint();
  if (progress_.filter) {
    checkpoint.parts[Series::kFilters] = progress_.filter->save();
  }
  checkpoint_cost_ = Clock::now() - start;
  store_checkpoint(std::move(checkpoint));
}

void Runner::make_checkpoint_in_background(std::uint64_t stored_position) {
  const Clock::time_point start = Clock::now();
  const auto checkpoint = std::make_shared<Checkpoint>(begin_checkpoint());
  checkpoint_cost_ = Clock::now() - start;
  background_([self = shared_from_this(), checkpoint, stored_position,
               stop = unfinished_checkpoint_.emplace().get_token()] {
    const TrackerContext& context = *self->context_;
    const Suspect suspect(context.instance_id);
    try {
      checkpoint->parts[Series::kFilters] =
          redo_filter_state(*context.storage, context.instance_id,
                            {stored_position, checkpoint->position}, stop)
              .value_or("");
    } catch (const std::exception& error) {
      spdlog::warn("tracker {}: cannot make a checkpoint in the background: {}", context.name,
                   error.what());
      return;
    }
    self->then([self, checkpoint, stop] {
      if (!stop.stop_requested() && !self->stopped_) {
        self->unfinished_checkpoint_.reset();
        self->store_checkpoint(std::move(*checkpoint));
      }
    });
  });
}

Runner::Checkpoint Runner::begin_checkpoint() {
  context_->updates.announce();
  storage::v1::Mark& mark = progress_.mark;
  // The smoother's tail comes after the last scan's update.
  mark.set_sequence(std::max(progress_.log.head.sequence, progress_.pictures.sequence));
  mark.set_unix_ms(unix_ms_now());
  mark.set_bytes_before(total_bytes_);
  checkpointed_position_ = progress_.log.head.position;
  work_since_checkpoint_ = {};
  Checkpoint checkpoint{checkpointed_position_, mark};
  checkpoint.parts[Series::kCheckpoints] = encode_checkpoint(progress_.log);
  if (std::optional<std::string> pictures = progress_.pictures.encode()) {
    checkpoint.parts[Series::kPictures] = std::move(*pictures);
  }
  return checkpoint;
}

void Runner::store_checkpoint(Checkpoint checkpoint) {
  std::uint64_t bytes = 0;
  for (const auto& [series, part] : checkpoint.parts) {
    bytes += part.size();
  }
  checkpoint.mark.set_own_bytes(bytes);
  progress_.mark.set_own_bytes(bytes);
  spdlog::debug("tracker {}: paused for {} ms for a checkpoint of {} kB at record {}",
                context_->name, checkpoint_cost_ / std::chrono::milliseconds(1), bytes / 1000,
                checkpoint.position);
  archive_->add_checkpoint(checkpoint.position, checkpoint.mark, std::move(checkpoint.parts));
}

}  // namespace covey::server
