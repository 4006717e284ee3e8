#include "covey/server/trackers/tracker_directory.h"

#include <algorithm>
#include <future>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/wire.h"
#include "covey/server/trackers/crash_marker.h"
#include "covey/server/trackers/requests.h"

namespace covey::server {
namespace {

/// Throws InvalidInput unless a filter can start from the request.
PipelineRecord first_record(const v1::CreateTrackerRequest& request) {
  PipelineRecord record{std::make_shared<const Rules>(pipeline_of(request)), request.checkpoint()};
  if (!record.filter.empty()) {
    Tracker trial(record.rules->pipeline);
    trial.restore(record.filter);
    if (trial.next()) {  // A server counts a scan's update as soon as it is due.
      throw InvalidInput(
          "the checkpoint holds scans that are due; take their updates before saving");
    }
    record.sequence = trial.sequence();
    record.order = trial.order();
    require(record.sequence < Numbers{}.last / 2, "the checkpoint's sequence number",
            static_cast<double>(record.sequence), "no tracker can have got that far");
  }
  return record;
}

}  // namespace

TrackerDirectory::TrackerDirectory(HostOptions options, std::unique_ptr<Storage> storage)
    : options_(std::move(options)), filters_(options_.threads), storage_(std::move(storage)) {
  try {
    restore_all();
  } catch (const StorageError& error) {
    throw StorageError(fmt::format("cannot restore the stored trackers: {}", error.what()));
  }
  clock_ = std::jthread([this](const std::stop_token& stop) { keep_time(stop); });
}

TrackerDirectory::~TrackerDirectory() {
  clock_ = {};
  storage_->stop();
  filters_.join();
  readers_.join();
}

// All are read before any starts, since reading may write, and may refuse the whole folder.
void TrackerDirectory::restore_all() {
  const std::string crashed = read_crash_marker(options_.crash_marker);
  const std::vector<std::string> instances = storage_->log().store->instances();
  std::vector<Beginnings> found;
  std::vector<std::string> deleted;
  for (const std::string& instance : instances) {
    if (auto beginnings = recover(*storage_, instance, options_.build, instance == crashed,
                                  filters_.executor(instance))) {
      found.push_back(std::move(*beginnings));
    } else {
      deleted.push_back(instance);
    }
  }
  for (const std::string& instance : storage_->results().store->instances()) {
    if (std::ranges::find(instances, instance) == instances.end()) {
      spdlog::error("there are results of instance {}, but its log is gone", in_quotes(instance));
    }
  }
  std::error_code absent;
  std::filesystem::remove(options_.crash_marker, absent);

  for (const std::string& instance : deleted) {
    erase_tracker(*storage_, instance);
  }
  for (Beginnings& beginnings : found) {
    const std::string name = beginnings.header.name();
    spdlog::info("tracker {}: restored, with {} records to redo", name,
                 beginnings.log.head.position - beginnings.progress.log.head.position);
    if (!beginnings.failure && beginnings.damaged_checkpoints == 0) {
      erase_history(*storage_, beginnings.instance_id, beginnings.marks);  // If it was cut short.
    }
    trackers_[name] = host(std::move(beginnings));
  }
}

std::shared_ptr<HostedTracker> TrackerDirectory::host(Beginnings beginnings) {
  Executor executor = filters_.executor(beginnings.instance_id);
  return std::make_shared<HostedTracker>(std::move(beginnings), options_.limits, *storage_,
                                         filters_.make_strand(), std::move(executor));
}

void TrackerDirectory::reserve(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (draining_) {
    throw shutting_down();
  }
  if (trackers_.contains(name) || being_created_.contains(name)) {
    throw Refusal(Refusal::Kind::kAlreadyExists, fmt::format("tracker '{}' already exists", name));
  }
  if (trackers_.size() + being_created_.size() >= options_.most_trackers) {
    throw Refusal(Refusal::Kind::kAtLimit,
                  fmt::format("the server already has {} trackers", options_.most_trackers));
  }
  being_created_.insert(name);
}

void TrackerDirectory::create(const v1::CreateTrackerRequest& request, v1::Tracker& created,
                              Completion done) {
  require_name("the tracker's name", request.name());
  PipelineRecord first = first_record(request);
  const auto beginnings = std::make_shared<Beginnings>(
      new_beginnings(request.name(), unique_id(), options_.build, first));
  std::vector<Write> writes{header_write(beginnings->instance_id, beginnings->header),
                            {{beginnings->instance_id, Series::kLog}, {1, encode(first)}}};
  const std::size_t bytes = writes.back().entry.bytes.size();
  reserve(request.name());
  storage_->log().queue.write(
      std::move(writes), [this, beginnings, first = std::move(first), bytes, &created,
                          done = std::move(done)](const auto& error) {
        const std::string name = beginnings->header.name();
        std::shared_ptr<HostedTracker> tracker;
        if (!error) {
          tracker = host(std::move(*beginnings));
          tracker->begin(first, bytes);
          created = tracker->describe();
          spdlog::info("tracker {}: created with filter {}", name, created.filter_type());
        }
        {
          const std::lock_guard lock(mutex_);
          being_created_.erase(name);
          if (tracker) {
            trackers_[name] = tracker;
          }
        }
        done(error ? std::make_exception_ptr(cannot_store(*error)) : nullptr);
      });
}

void TrackerDirectory::remove(const std::string& name, const std::string& instance_id,
                              Completion done) {
  const auto tracker = find(name, instance_id);
  tracker->context()->mark_deleted(
      [this, name, tracker, done = std::move(done)](const auto& error) {
        if (error) {
          done(std::make_exception_ptr(cannot_store(*error)));
          return;
        }
        std::unique_lock lock(mutex_);
        const auto listed = trackers_.find(name);
        const bool is_first = listed != trackers_.end() && listed->second == tracker;
        if (is_first) {
          trackers_.erase(listed);
        }
        lock.unlock();
        if (is_first) {
          tracker->discard();
          spdlog::info("tracker {}: deleted", name);
        }
        done(nullptr);
      });
}

std::shared_ptr<HostedTracker> TrackerDirectory::find(const std::string& name,
                                                      const std::string& instance_id) const {
  const std::lock_guard lock(mutex_);
  const auto found = trackers_.find(name);
  if (found == trackers_.end()) {
    throw Refusal(Refusal::Kind::kNotFound, fmt::format("there is no tracker {}", in_quotes(name)));
  }
  if (!instance_id.empty() && instance_id != found->second->instance_id()) {
    throw Refusal(Refusal::Kind::kOtherInstance,
                  fmt::format("tracker '{}' is instance '{}', not {}", name,
                              found->second->instance_id(), in_quotes(instance_id)));
  }
  return found->second;
}

// The token is the last name listed, so a page stays right while trackers come and go.
v1::ListTrackersResponse TrackerDirectory::list(
    const v1::ListTrackersRequest& request,
    const std::function<bool(const std::string&)>& visible) const {
  const int size =
      request.page_size() == 0 ? 100 : static_cast<int>(std::min(request.page_size(), 1000U));
  v1::ListTrackersResponse page;
  const std::lock_guard lock(mutex_);
  for (auto next = trackers_.upper_bound(request.page_token()); next != trackers_.end(); ++next) {
    if (!visible(next->first)) {
      continue;
    }
    if (page.trackers_size() == size) {
      page.set_next_page_token(page.trackers().rbegin()->name());
      break;
    }
    v1::Tracker& listed = *page.add_trackers() = next->second->summarize();
    if (request.with_statistics()) {
      *listed.mutable_statistics() = next->second->statistics();
    }
  }
  return page;
}

std::unique_ptr<Cursor<EncodedResponse>> TrackerDirectory::subscribe(
    const v1::SubscribeRequest& request, const std::weak_ptr<Listener>& listener) {
  auto cursor = make_update_cursor(*find(request.name(), request.instance_id()), request,
                                   readers_.make_strand(), listener);
  pulse_.add(listener);
  return cursor;
}

std::unique_ptr<Cursor<v1::ExportTrackerResponse>> TrackerDirectory::export_log(
    const v1::ExportTrackerRequest& request, const std::weak_ptr<Listener>& listener) {
  return make_export_cursor(find(request.name(), request.instance_id()), readers_.make_strand(),
                            listener);
}

TrackerDirectory::Trackers TrackerDirectory::all() const {
  const std::lock_guard lock(mutex_);
  return trackers_;
}

void TrackerDirectory::drain() {
  if (const std::lock_guard lock(mutex_); std::exchange(draining_, true)) {
    return;
  }
  std::vector<std::future<void>> steps;
  const auto awaited = [&] {
    const auto step = std::make_shared<std::promise<void>>();
    steps.push_back(step->get_future());
    return [step](const auto&... /*result*/) { step->set_value(); };
  };
  storage_->log().queue.write({}, awaited());  // For the trackers that are being created.
  steps.back().wait();
  for (const auto& [name, tracker] : all()) {
    tracker->drain(awaited());
  }
  std::ranges::for_each(steps, &std::future<void>::wait);
}

void TrackerDirectory::keep_time(const std::stop_token& stop) {
  const Clock::duration tidy_every = std::min<Clock::duration>(
      options_.limits.retained_age / kRetentionSteps, std::chrono::minutes(1));
  for (Clock::time_point tidied = Clock::now(); !stop.stop_requested();) {
    std::this_thread::sleep_for(kPulse);
    pulse_.wake_all();
    const bool tidies = Clock::now() - tidied >= tidy_every;
    tidied = tidies ? Clock::now() : tidied;
    for (const auto& [name, tracker] : all()) {
      tracker->intake().flush_if_quiet();
      if (tidies) {
        tracker->apply_retention();
      }
    }
  }
}

}  // namespace covey::server
