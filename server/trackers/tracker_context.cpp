#include "covey/server/trackers/tracker_context.h"

#include <future>
#include <utility>

#include <spdlog/spdlog.h>

namespace covey::server {

Write header_write(const std::string& instance_id, const storage::v1::Header& header) {
  return {{instance_id, Series::kHeader}, {1, header.SerializeAsString()}};
}

TrackerContext::TrackerContext(std::string instance, const storage::v1::Header& header,
                               const HostOptions& options, std::shared_ptr<Storage> its_storage,
                               Numbers stored)
    : name(header.name()),
      instance_id(std::move(instance)),
      epoch(header.epoch()),
      node(options.node),
      limits(options.limits),
      memory(options.memory),
      storage(std::move(its_storage)),
      updates(limits.history_bytes, storage->is_durable(), stored, memory.updates),
      header_(header) {}

std::shared_ptr<const Rules> TrackerContext::rules() const {
  const std::lock_guard lock(mutex_);
  return rules_;
}

void TrackerContext::follow(std::shared_ptr<const Rules> rules) {
  statistics.follow(rules->pipeline);
  const std::lock_guard lock(mutex_);
  rules_ = std::move(rules);
}

std::optional<std::string> TrackerContext::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

void TrackerContext::fail(const std::string& why, bool lasting) {
  const std::lock_guard lock(mutex_);
  if (failure_) {
    return;
  }
  spdlog::error("tracker {}: failed: {}", name, why);
  failure_ = why;
  if (lasting && !header_.deleted()) {
    header_.set_failure(why);
    // If this is lost, the next start meets the same failure in the log, or gets past it.
    storage->log().queue.write({header_write(instance_id, header_)}, [](const auto& /*error*/) {});
  }
}

void TrackerContext::close_as_failed() {
  updates.close(Refusal(Refusal::Kind::kTrackerFailed,
                        fmt::format("tracker '{}' failed: {}", name, failure().value_or(""))));
}

void TrackerContext::interrupt(const std::string& why) {
  spdlog::warn("tracker {}: cannot read its log, and will start again: {}", name, why);
  interrupted_ = true;
  updates.close(cannot_read(why));
}

void TrackerContext::mark_risky(std::uint64_t position) {
  std::unique_lock lock(mutex_);
  header_.set_risky_record(position);
  const std::future<void> stored = store_mark();
  lock.unlock();
  stored.wait();
}

void TrackerContext::store_overdue_mark() {
  if (mark_is_overdue_->exchange(false)) {
    const std::lock_guard lock(mutex_);
    store_mark();
  }
}

// A promise that is dropped ends the wait too, as when the queue has stopped.
std::future<void> TrackerContext::store_mark() {
  const auto stored = std::make_shared<std::promise<void>>();
  if (!header_.deleted()) {
    storage->log().queue.write({header_write(instance_id, header_)},
                               [stored, is_overdue = mark_is_overdue_](const auto& error) {
                                 *is_overdue = error.has_value();
                                 stored->set_value();
                               });
  }
  return stored->get_future();
}

void TrackerContext::mark_deleted(WriteQueue::Done done) {
  const std::lock_guard lock(mutex_);
  header_.set_deleted(true);
  storage->log().queue.write({header_write(instance_id, header_)}, std::move(done));
}

}  // namespace covey::server
