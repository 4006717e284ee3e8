#include "covey/server/trackers/running/runner.h"

#include <algorithm>
#include <bit>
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
  if (progress_.log.head.finished) {
    context_->updates.close(std::nullopt);
  }
}

void Runner::then(std::function<void()> job) {
  const std::lock_guard lock(mutex_);
  jobs_.push_back(std::move(job));
  if (jobs_.size() == 1) {
    strand_([self = shared_from_this()] { self->run_next(); });
  }
}

// The job keeps its place while it runs, which tells then() that the strand will come back.
void Runner::run_next() {
  std::unique_lock lock(mutex_);
  const std::function<void()> job = std::move(jobs_.front());
  lock.unlock();
  job();
  lock.lock();
  jobs_.pop_front();
  if (!jobs_.empty()) {
    strand_([self = shared_from_this()] { self->run_next(); });
  }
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

void Runner::apply(Record record, std::size_t bytes, Clock::time_point arrival,
                   std::function<void()> done) {
  then([this, record = std::move(record), bytes, arrival, done = std::move(done)] {
    guarded([&] {
      const Clock::time_point start = Clock::now();
      advance(record, bytes);
      const Clock::time_point end = Clock::now();
      busy_ += (end - start).count();
      if (std::holds_alternative<ScanRecord>(record)) {
        context_->statistics.count_times(end - start, end - arrival);
      }
    });
    done();
  });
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
    while (const std::optional<Update> update = filter->next()) {
      publish(*update, revision);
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
    for (const Update& update : filter->change(change->rules->pipeline)) {
      publish(update, revision);
    }
    warned_at_.clear();
  } else if (change != nullptr) {
    filter.emplace(change->rules->pipeline, executor_);
    if (!change->filter.empty()) {
      filter->restore(change->filter);
    }
  } else {
    while (const std::optional<Update> update = filter.value().finish()) {
      publish(*update, revision);
    }
    filter.reset();
    context_->updates.close(std::nullopt);
    spdlog::info("tracker {}: finished", context_->name);
  }
  position_ = progress_.log.head.position;
  work_since_checkpoint_ += Clock::now() - start;
}

void Runner::publish(const Update& update, std::uint64_t revision) {
  if (update.filtered) {
    targets_ = update.filtered->size();
  }
  v1::SubscribeResponse response;
  v1::Update& message = *response.mutable_update() = to_proto(update);
  message.set_epoch(context_->epoch);
  message.set_pipeline_revision(revision);
  auto encoded = std::make_shared<const EncodedResponse>(response);
  total_bytes_ += encoded->update_bytes().size() + Store::kOverhead;
  if (update.sequence <= context_->updates.bounds().last) {
    return;  // It was stored before a restart, and stands as it was published.
  }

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
  context_->statistics.count_update(message);
  context_->updates.append(encoded);
  if (context_->storage->is_durable()) {
    archive_->add_update(update.sequence, std::string(encoded->update_bytes()), total_bytes_);
  }
}

/// When a restart would have much to redo, or retention a step to cut. A checkpoint's own time and
/// size hold those back, so that a large tracker does not spend itself on them.
bool Runner::checkpoint_is_due() const {
  constexpr Clock::duration kLongestRedo = std::chrono::seconds(2);
  constexpr int kWorkPerCost = 20;
  const TrackerLimits& limits = context_->limits;
  const storage::v1::Mark& last = progress_.mark;
  const Head& head = progress_.log.head;
  return head.finished || head.position - checkpointed_position_ >= limits.checkpoint_scans ||
         work_since_checkpoint_ >= std::max(kLongestRedo, kWorkPerCost * checkpoint_cost_) ||
         total_bytes_ - last.bytes_before() >=
             std::max(limits.retained_bytes / kRetentionSteps, last.own_bytes()) ||
         unix_ms_now() - last.unix_ms() >= limits.retained_age.count() / kRetentionSteps;
}

void Runner::make_checkpoint() {
  const std::uint64_t position = progress_.log.head.position;
  if (position == checkpointed_position_ || !context_->storage->is_durable() ||
      context_->failure()) {
    return;
  }
  const Clock::time_point start = Clock::now();
  std::string bytes =
      encode_checkpoint(progress_.log, progress_.filter ? progress_.filter->save() : "");
  storage::v1::Mark& mark = progress_.mark;
  mark.set_sequence(progress_.log.head.sequence);
  mark.set_unix_ms(unix_ms_now());
  mark.set_bytes_before(total_bytes_);
  mark.set_own_bytes(bytes.size());
  archive_->add_checkpoint(position, mark, std::move(bytes));
  checkpointed_position_ = position;
  work_since_checkpoint_ = {};
  checkpoint_cost_ = Clock::now() - start;
}

}  // namespace covey::server
