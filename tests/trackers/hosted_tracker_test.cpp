// A hosted tracker without gRPC: step by step, and from many threads for ThreadSanitizer.

#include "covey/server/trackers/hosted_tracker.h"

#include <deque>
#include <future>
#include <numeric>
#include <thread>

#include <gmock/gmock.h>

#include "covey/proto/pipeline.h"
#include "covey/proto/scan.h"
#include "covey/server/trackers/local_directory.h"
#include "covey/test/eventually.h"
#include "covey/test/fleet.h"
#include "covey/test/scratch_folder.h"

namespace covey::server {
namespace {

using test::fleet_scan;

struct CountingListener : Listener {
  void wake() override { ++wakes; }
  std::atomic<int> wakes = 0;
};

std::future<v1::Ack> send(Intake& intake, const Intake::OpenedRun& run, int number, Scan scan) {
  const auto ack = std::make_shared<std::promise<v1::Ack>>();
  intake.submit(run, {{static_cast<std::uint64_t>(number), std::move(scan)}},
                [ack](const auto& decisions) { ack->set_value(decisions.front().ack); });
  return ack->get_future();
}

/// The kind of Refusal that a request ends with, if any.
class Outcome {
 public:
  Completion completion() {
    return [this](const std::exception_ptr& error) {
      try {
        if (error) {
          std::rethrow_exception(error);
        }
        kind_.set_value(std::nullopt);
      } catch (const Refusal& refusal) {
        kind_.set_value(refusal.kind());
      }
    };
  }
  Reply<v1::Tracker> reply() {
    return [done = completion()](const auto& error, const auto& /*tracker*/) { done(error); };
  }
  std::optional<Refusal::Kind> get() { return kind_.get_future().get(); }

 private:
  std::promise<std::optional<Refusal::Kind>> kind_;
};

/// Its strand runs only when told to, and its pool fails any scan that is large enough to use it.
class SteppedTracker : public testing::Test {
 protected:
  SteppedTracker() { host({.pause_at = {2, 1U << 20U}, .retry_at = {3, 1U << 20U}, .turn = {}}); }

  void host(const TrackerLimits& limits) {
    const PipelineRecord first{std::make_shared<const Rules>(to_proto(test::fleet_pipeline()))};
    tracker.emplace(
        initial_state_of_new("fleet", "instance", "build", first), HostOptions{.limits = limits},
        storage, [this](std::function<void()> job) { jobs.push_back(std::move(job)); },
        Executor([](const auto& /*job*/) { throw std::runtime_error("no threads"); }, 1),
        /*background=*/nullptr);
    tracker->begin(first, 0);
    run = tracker->intake().open_run("gateway", "run", gateway);
    run_jobs();
  }

  ~SteppedTracker() override {
    run_jobs();
    storage->stop();
  }

  /// Lets the log's thread finish first, which is what makes `jobs` safe to touch.
  void run_jobs(std::size_t most = -1) {
    for (int batch = 0; batch < 3; ++batch) {
      std::promise<void> turn;
      storage->log().queue.write({}, [&](const auto& /*error*/) { turn.set_value(); });
      turn.get_future().wait();
    }
    for (; !jobs.empty() && most > 0; jobs.pop_front(), --most) {
      jobs.front()();
    }
  }

  std::optional<Refusal::Kind> finish(const std::function<void()>& meanwhile = [] {}) {
    Outcome outcome;
    tracker->finish(outcome.completion());
    meanwhile();
    run_jobs();
    return outcome.get();
  }

  v1::Ack submit(int number, int boats = 1) {
    return send(tracker->intake(), run, number, fleet_scan(number, boats)).get();
  }

  std::shared_ptr<Storage> storage = std::make_shared<Storage>();
  std::deque<std::function<void()>> jobs;
  std::optional<HostedTracker> tracker;
  std::shared_ptr<CountingListener> gateway = std::make_shared<CountingListener>();
  Intake::OpenedRun run;
};

TEST_F(SteppedTracker, PausesGatewaysThenAsksForRetriesThenWakesThem) {
  submit(1);
  EXPECT_TRUE(tracker->intake().wants_scans());
  submit(2);
  EXPECT_FALSE(tracker->intake().wants_scans());
  EXPECT_EQ(submit(3).status(), v1::ACK_STATUS_ACCEPTED);
  EXPECT_EQ(submit(4).cause(), v1::ACK_CAUSE_BUSY);
  run_jobs();
  EXPECT_EQ(gateway->wakes, 1);
  EXPECT_TRUE(tracker->intake().wants_scans());
  EXPECT_EQ(submit(4).status(), v1::ACK_STATUS_ACCEPTED);
  EXPECT_EQ(finish(), std::nullopt);
}

TEST_F(SteppedTracker, GivesUpItsThreadWhenItsTurnIsOver) {
  submit(1);
  submit(2);
  run_jobs(1);
  EXPECT_EQ(tracker->summarize().last_sequence(), 1);
}

TEST_F(SteppedTracker, TakesMoreScansOnceTheyHaveProvedQuick) {
  host({.pause_at = {2, 1U << 20U}, .full_scan = std::chrono::hours(1), .most_scans_as_one = 3});
  int number = 0;
  while (number < 200) {
    submit(++number);
    run_jobs();
  }
  for (int waiting = 0; waiting < 6; ++waiting) {
    EXPECT_TRUE(tracker->intake().wants_scans()) << waiting;
    submit(++number);
  }
  EXPECT_FALSE(tracker->intake().wants_scans());
}

TEST_F(SteppedTracker, WakesSubscribersOnceForAllScansOfATurn) {
  host({.turn = std::chrono::hours(1)});
  const auto subscriber = std::make_shared<CountingListener>();
  tracker->context()->updates.listen(subscriber);
  for (int number = 1; number <= 5; ++number) {
    submit(number);
  }
  run_jobs();
  EXPECT_EQ(tracker->summarize().last_sequence(), 5);
  EXPECT_EQ(subscriber->wakes, 1);
}

TEST_F(SteppedTracker, DrainsWhatItAcceptedAndAsksForTheRestAgain) {
  submit(1);
  std::uint64_t published = 0;
  tracker->drain(shutting_down(), [&] { published = tracker->summarize().last_sequence(); });
  EXPECT_EQ(submit(2).status(), v1::ACK_STATUS_RETRY);
  run_jobs();
  EXPECT_EQ(published, 1);
}

TEST_F(SteppedTracker, DoesNotClaimToHaveFinishedAfterAFailure) {
  submit(1, 1000);
  EXPECT_EQ(finish(), Refusal::Kind::kTrackerFailed);
  EXPECT_EQ(tracker->summarize().state(), v1::TRACKER_STATE_FAILED);
  EXPECT_EQ(tracker->summarize().failure(), "no threads");
  EXPECT_EQ(submit(2).cause(), v1::ACK_CAUSE_TRACKER_CLOSED);
}

TEST_F(SteppedTracker, DoesNotClaimToHaveFinishedScansThatADeletionDropped) {
  submit(1);
  EXPECT_EQ(finish([this] { tracker->abandon(was_deleted("fleet"), [] {}); }),
            Refusal::Kind::kNotFound);
  EXPECT_EQ(tracker->summarize().last_sequence(), 0);
}

/// Null at the end.
template <class Response>
std::shared_ptr<const Response> await_next(Cursor<Response>& cursor,
                                           const CountingListener& listener) {
  for (;;) {
    const int wakes = listener.wakes;
    const auto next = cursor.next();
    if (!std::holds_alternative<typename Cursor<Response>::NotYet>(next)) {
      const auto* item = std::get_if<typename Cursor<Response>::Item>(&next);
      return item != nullptr ? *item : nullptr;
    }
    EXPECT_TRUE(test::eventually([&] { return listener.wakes != wakes; }));
  }
}

std::vector<std::uint64_t> read_to_the_end(TrackerDirectory& directory, const std::string& name) {
  v1::SubscribeRequest request;
  request.set_from_sequence(1);
  const auto listener = std::make_shared<CountingListener>();
  const auto cursor = directory.find(name, "")->subscribe(request, listener);
  std::vector<std::uint64_t> sequences;
  while (const auto item = await_next(*cursor, *listener)) {
    if (const auto response = item->decoded(); response->has_update()) {
      sequences.push_back(response->update().sequence());
    }
  }
  return sequences;
}

/// Two gateways, two subscribers and an observer at once, and then a deletion.
void live_a_life(TrackerDirectory& directory, const std::string& name, int boats) {
  constexpr int kScans = 20;
  v1::CreateTrackerRequest request;
  request.set_name(name);
  *request.mutable_pipeline() = to_proto(test::fleet_pipeline());
  Outcome creation;
  directory.create(request, creation.reply());
  ASSERT_EQ(creation.get(), std::nullopt);
  const auto tracker = directory.find(name, "");
  std::atomic<int> headings = 0;
  const auto feed = [&](const std::string& gateway) {
    v1::OpenIngest open;
    open.set_gateway_id(gateway);
    open.set_run_id("run");
    const auto listener = std::make_shared<CountingListener>();
    const std::unique_ptr<Feed> stream = tracker->ingest(open, listener);
    EXPECT_TRUE(await_next(*stream, *listener)->has_opened());
    v1::NumberedScan scan;
    *scan.mutable_scan() = to_proto(fleet_scan(0, boats));
    for (int number = 1; number <= kScans; ++number) {
      scan.set_number(number);
      scan.mutable_scan()->set_sensor_heading(++headings);  // Or it would be a duplicate.
      stream->add(scan);
      EXPECT_EQ(await_next(*stream, *listener)->ack().status(), v1::ACK_STATUS_ACCEPTED);
      tracker->report([](const auto& /*error*/, const v1::Tracker& report) {
        EXPECT_GT(report.statistics().acks_size(), 0);
      });
    }
  };
  auto early = std::async(std::launch::async, read_to_the_end, std::ref(directory), name);
  std::jthread other(feed, "other");
  feed("gateway");
  other.join();
  Outcome end;
  tracker->finish(end.reply());
  std::vector<std::uint64_t> all(2 * kScans + 2);
  std::iota(all.begin(), all.end(), 1);
  EXPECT_EQ(read_to_the_end(directory, name), all);
  EXPECT_EQ(early.get(), all);
  EXPECT_EQ(end.get(), std::nullopt);
  Outcome removal;
  directory.remove(name, "", removal.completion());
  EXPECT_EQ(removal.get(), std::nullopt);
}

TEST(TrackerDirectory, ServesManyThreadsAtOnceAndLeavesNothingBehind) {
  const test::ScratchFolder folder;
  auto storage = std::make_unique<Storage>(folder.path("data"));
  Store& log = *storage->log().store;
  Store& results = *storage->results().store;
  const auto opened = open_local_directory(
      {.threads = 3, .limits = {.history_bytes = 1, .checkpoint_scans = 7}}, std::move(storage));
  TrackerDirectory& directory = *opened;
  {
    const std::jthread small(live_a_life, std::ref(directory), "small", 1);
    const std::jthread medium(live_a_life, std::ref(directory), "medium", 10);
    live_a_life(directory, "large", 600);
  }
  EXPECT_TRUE(test::eventually([&] { return log.instances().empty(); }));
  EXPECT_THAT(results.instances(), testing::IsEmpty());
  directory.drain();
}

}  // namespace
}  // namespace covey::server
