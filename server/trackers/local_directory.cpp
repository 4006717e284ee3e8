#include "covey/server/trackers/local_directory.h"

#include <algorithm>
#include <future>
#include <mutex>
#include <set>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/require.h"
#include "covey/server/trackers/new_tracker.h"
#include "covey/server/trackers/running/crash_marker.h"
#include "covey/server/trackers/tracker_host.h"

namespace covey::server {
namespace {

class LocalDirectory final : public TrackerDirectory {
 public:
  LocalDirectory(HostOptions options, std::unique_ptr<Storage> storage)
      : host_(std::move(options)), storage_(std::move(storage)) {}

  ~LocalDirectory() override {
    storage_->stop();
    host_.stop();
  }

  // All are read before any starts, since reading may write, and may refuse the whole folder.
  void restore_all() {
    const std::filesystem::path& marker = host_.options().crash_marker;
    const std::string crashed = read_crash_marker(marker);
    const std::vector<std::string> instances = storage_->log().store->instances();
    std::vector<InitialState> found;
    std::vector<std::string> deleted;
    for (const std::string& instance : instances) {
      if (auto initial = host_.recover(*storage_, instance, instance == crashed)) {
        found.push_back(std::move(*initial));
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
    std::filesystem::remove(marker, absent);

    for (const std::string& instance : deleted) {
      erase_tracker(*storage_, instance);
    }
    for (InitialState& initial : found) {
      const std::string name = initial.header.name();
      trackers_[name] = host_.host(std::move(initial), storage_);
    }
  }

  void create(const v1::CreateTrackerRequest& request, Reply<v1::Tracker> reply) override {
    const auto made = std::make_shared<NewTracker>(request, host_.options());
    std::vector<Write> writes = made->writes();
    const std::size_t bytes = writes.back().entry.bytes.size();
    reserve(request.name());
    storage_->log().queue.write(std::move(writes), [this, made, bytes, name = request.name(),
                                                    reply = std::move(reply)](const auto& error) {
      std::shared_ptr<HostedTracker> tracker;
      v1::Tracker created;
      if (!error) {
        tracker = host_.host(std::move(made->initial), storage_);
        tracker->begin(made->first, bytes);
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
      reply(error ? std::make_exception_ptr(cannot_store(*error)) : nullptr, std::move(created));
    });
  }

  void remove(const std::string& name, const std::string& instance_id, Completion done) override {
    const auto tracker = hosted(name, instance_id);
    tracker->context()->mark_deleted(
        [this, name, tracker, done = std::move(done)](const auto& error) {
          if (!error && unlist(name, tracker)) {
            tracker->abandon(was_deleted(name), [this, instance = tracker->instance_id()] {
              erase_tracker(*storage_, instance);
            });
            spdlog::info("tracker {}: deleted", name);
          }
          done(error ? std::make_exception_ptr(cannot_store(*error)) : nullptr);
        });
  }

  std::shared_ptr<TrackerHandle> find(const std::string& name,
                                      const std::string& instance_id) override {
    return host_.handle(hosted(name, instance_id));
  }

  void list(const v1::ListTrackersRequest& request, const Visible& visible,
            Reply<v1::ListTrackersResponse> reply) override {
    reply(nullptr, page_of(all(), request, visible, [&](const auto& tracker) {
            return tracker->summarize(request.with_statistics());
          }));
  }

  [[nodiscard]] std::vector<v1::Tracker> list_hosted(const Visible& visible) const override {
    std::vector<v1::Tracker> listed;
    for (const auto& [name, tracker] : all()) {
      if (visible(name)) {
        listed.push_back(tracker->summarize(/*with_statistics=*/true));
      }
    }
    return listed;
  }

  void drain() override {
    if (const std::lock_guard lock(mutex_); std::exchange(draining_, true)) {
      return;
    }
    host_.begin_grace();
    std::vector<std::future<void>> steps;
    const auto awaited = [&] {
      const auto step = std::make_shared<std::promise<void>>();
      steps.push_back(step->get_future());
      return [step](const auto&... /*result*/) { step->set_value(); };
    };
    storage_->log().queue.write({}, awaited());  // For the trackers that are being created.
    steps.back().wait();
    for (const auto& [name, tracker] : all()) {
      tracker->drain(shutting_down(), awaited());
    }
    std::ranges::for_each(steps, &std::future<void>::wait);
  }

 private:
  using Trackers = std::map<std::string, std::shared_ptr<HostedTracker>>;

  void reserve(const std::string& name) {
    const std::lock_guard lock(mutex_);
    if (draining_) {
      throw shutting_down();
    }
    if (trackers_.contains(name) || being_created_.contains(name)) {
      throw name_is_taken(name);
    }
    if (trackers_.size() + being_created_.size() >= host_.options().most_trackers) {
      throw too_many_trackers(host_.options().most_trackers);
    }
    being_created_.insert(name);
  }

  /// Returns whether this call was the one that did so.
  bool unlist(const std::string& name, const std::shared_ptr<HostedTracker>& tracker) {
    const std::lock_guard lock(mutex_);
    const auto listed = trackers_.find(name);
    if (listed == trackers_.end() || listed->second != tracker) {
      return false;
    }
    trackers_.erase(listed);
    return true;
  }

  [[nodiscard]] std::shared_ptr<HostedTracker> hosted(const std::string& name,
                                                      const std::string& instance_id) const {
    const std::lock_guard lock(mutex_);
    const auto found = trackers_.find(name);
    if (found == trackers_.end()) {
      throw no_such_tracker(name);
    }
    require_instance(name, found->second->instance_id(), instance_id);
    return found->second;
  }

  [[nodiscard]] Trackers all() const {
    const std::lock_guard lock(mutex_);
    return trackers_;
  }

  TrackerHost host_;
  const std::shared_ptr<Storage> storage_;

  mutable std::mutex mutex_;  // Guards what follows.
  Trackers trackers_;
  std::set<std::string> being_created_;
  bool draining_ = false;
};

}  // namespace

std::unique_ptr<TrackerDirectory> open_local_directory(HostOptions options,
                                                       std::unique_ptr<Storage> storage) {
  auto directory = std::make_unique<LocalDirectory>(std::move(options), std::move(storage));
  try {
    directory->restore_all();
  } catch (const StorageError& error) {
    throw StorageError(fmt::format("cannot restore the stored trackers: {}", error.what()));
  }
  return directory;
}

}  // namespace covey::server
