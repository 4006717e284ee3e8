#include "covey/server/cluster/ownership/ownership.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"

namespace covey::server {

using namespace std::chrono_literals;

Ownership::Ownership(Means means, Listing listing, double load)
    : means_(std::move(means)), listing_(std::move(listing)) {
  holding_.set_instance_id(listing_.instance_id());
  holding_.set_phase(cluster::v1::PHASE_OPENING);
  holding_.set_load(load);
}

cluster::v1::Holding Ownership::holding() const {
  const std::lock_guard lock(mutex_);
  return holding_;
}

std::shared_ptr<HostedTracker> Ownership::tracker() const {
  const std::lock_guard lock(mutex_);
  return tracker_;
}

Clock::duration Ownership::abstention() const {
  const std::lock_guard lock(mutex_);
  return abstention_;
}

bool Ownership::is_lost() const {
  const std::lock_guard lock(mutex_);
  return tracker_ && (tracker_->context()->is_interrupted() ||
                      std::ranges::any_of(stores_, &NatsStore::is_superseded));
}

void Ownership::open() {
  means_.background.post([self = shared_from_this()] {
    try {
      self->claim_and_recover();
    } catch (const NewerFormat& error) {
      self->fail_to_open(error, 60s);
    } catch (const Damage& error) {
      self->fail_to_open(error, 60s);
    } catch (const std::exception& error) {
      self->fail_to_open(error, 500ms);
    }
    self->means_.changed();
  });
}

void Ownership::claim_and_recover() {
  auto [log, results, term] = streams_.claim();
  std::vector<NatsStore*> stores{log.get(), results.get()};
  const auto storage =
      std::make_shared<Storage>(std::move(log), std::move(results), Storage::Kind::kShared);
  {
    const std::lock_guard lock(mutex_);
    storage_ = storage;
    stores_ = std::move(stores);
    holding_.set_term(term);
  }
  std::optional<InitialState> found =
      means_.host.recover(*storage, listing_.instance_id(), /*crashed=*/false);
  if (!found) {
    throw Damage("its header says that it is deleted");
  }
  found->header.set_name(listing_.name());  // The header may be damaged.
  auto tracker = means_.host.host(std::move(*found), storage);
  spdlog::info("tracker {}: is this node's, in term {}", listing_.name(), term);
  const std::lock_guard lock(mutex_);
  work_ = tracker->work();
  measured_ = Clock::now();
  tracker_ = std::move(tracker);
  holding_.set_phase(cluster::v1::PHASE_SERVING);
}

void Ownership::fail_to_open(const std::exception& error, Clock::duration abstention) {
  spdlog::log(abstention > 1s ? spdlog::level::err : spdlog::level::warn,
              "tracker {}: cannot be opened for now: {}", listing_.name(), error.what());
  const std::lock_guard lock(mutex_);
  abstention_ = abstention;
  holding_.clear_phase();
}

std::shared_ptr<HostedTracker> Ownership::begin_closing() {
  const std::lock_guard lock(mutex_);
  if (tracker_) {
    holding_.set_phase(cluster::v1::PHASE_CLOSING);
  }
  return std::exchange(tracker_, nullptr);
}

void Ownership::hand_over() {
  if (const std::shared_ptr<HostedTracker> tracker = begin_closing()) {
    spdlog::info("tracker {}: is handed over", listing_.name());
    const Refusal reason = is_moving(listing_.name());
    tracker->drain(reason,
                   [self = shared_from_this(), tracker, reason] { self->close(tracker, reason); });
  }
}

void Ownership::drop(const Refusal& reason) {
  if (const std::shared_ptr<HostedTracker> tracker = begin_closing()) {
    spdlog::info("tracker {}: is dropped: {}", listing_.name(), reason.what());
    close(tracker, reason);
  }
}

// A queue cannot be stopped from its own thread, on which these callbacks come.
void Ownership::close(const std::shared_ptr<HostedTracker>& tracker, const Refusal& reason) {
  std::ranges::for_each(stores_, &NatsStore::close);
  tracker->abandon(reason, [self = shared_from_this()] {
    self->means_.background.post([self] {
      self->storage_->stop();
      {
        const std::lock_guard lock(self->mutex_);
        self->holding_.clear_phase();
      }
      self->means_.changed();
    });
  });
}

void Ownership::confirm() const {
  if (const std::lock_guard lock(mutex_); tracker_) {
    tracker_->intake().confirm([](const auto& /*error*/) {});
  }
}

void Ownership::measure_load() {
  using Seconds = std::chrono::duration<double>;
  constexpr Seconds kMemory = 10s;
  const std::lock_guard lock(mutex_);
  if (!tracker_) {
    return;
  }
  const Clock::duration work = tracker_->work();
  const Seconds busy = work - std::exchange(work_, work);
  const Seconds elapsed = Clock::now() - std::exchange(measured_, Clock::now());
  if (elapsed.count() > 0) {
    holding_.set_load(std::lerp(busy / elapsed, holding_.load(), std::exp(-elapsed / kMemory)));
  }
}

void Ownership::widen() {
  if (!tracker() || !needs_widening_.exchange(false)) {
    return;
  }
  means_.background.post([self = shared_from_this()] {
    try {
      self->streams_.widen();
    } catch (const StorageError& error) {
      spdlog::debug("tracker {}: may lack replicas: {}", self->listing_.name(), error.what());
      self->needs_widening_ = true;
    }
  });
}

void Ownership::blame() const {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Storage> storage = storage_;
  lock.unlock();
  if (!storage) {
    return;
  }
  storage::v1::Header header = read_header(*storage->log().store, listing_.instance_id());
  if (const std::string& build = means_.host.options().build; header.build() != build) {
    header.set_build(build);
    header.set_build_since(Numbers{}.last);  // It has computed none of the updates.
  }
  header.set_failure(std::string(kCrashed));
  const auto stored = std::make_shared<std::promise<void>>();
  storage->log().queue.write({header_write(listing_.instance_id(), header)},
                             [stored](const auto& /*error*/) { stored->set_value(); });
  stored->get_future().wait_for(3s);
}

}  // namespace covey::server
