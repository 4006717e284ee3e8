// The parts below the RPCs, driven one step at a time.

#include <deque>
#include <limits>
#include <utility>

#include <gmock/gmock.h>

#include "covey/proto/scan.h"
#include "covey/server/trackers/hosted_tracker.h"
#include "covey/test/fleet.h"

namespace covey::server {
namespace {

using test::fleet_scan;

/// Offers `number` as a tracker would, whose own judgement is `verdict`.
v1::Ack offer(GatewayRun& run, std::uint64_t number,
              v1::AckStatus verdict = v1::ACK_STATUS_ACCEPTED, v1::AckCause cause = {}) {
  if (const auto answer = run.foregone_answer(number)) {
    return *answer;
  }
  v1::Ack ack = make_ack(number, verdict, cause);
  run.record(ack);
  return ack;
}

TEST(GatewayRun, CallsOnlyAnAcceptedNumberADuplicate) {
  GatewayRun run;
  offer(run, 1);
  offer(run, 2, v1::ACK_STATUS_REJECTED, v1::ACK_CAUSE_TOO_OLD);
  offer(run, 5);
  offer(run, 6, v1::ACK_STATUS_REJECTED, v1::ACK_CAUSE_TOO_LARGE);
  EXPECT_EQ(run.last_accepted(), 5);
  EXPECT_EQ(offer(run, 0).cause(), v1::ACK_CAUSE_INVALID_NUMBER);
  EXPECT_EQ(offer(run, 1).status(), v1::ACK_STATUS_DUPLICATE);
  EXPECT_EQ(offer(run, 2).cause(), v1::ACK_CAUSE_TOO_OLD);
  EXPECT_EQ(offer(run, 4).cause(), v1::ACK_CAUSE_INVALID_NUMBER);
  EXPECT_EQ(offer(run, 5).status(), v1::ACK_STATUS_DUPLICATE);
  EXPECT_EQ(offer(run, 6).cause(), v1::ACK_CAUSE_TOO_LARGE);
}

TEST(GatewayRun, LetsNoScanPassAnyThatWasAnsweredWithARetry) {
  constexpr std::uint64_t kLargest = std::numeric_limits<std::uint64_t>::max();
  GatewayRun run;
  offer(run, 3, v1::ACK_STATUS_RETRY);
  offer(run, 1, v1::ACK_STATUS_RETRY);
  offer(run, 4);
  offer(run, 9);
  for (const std::uint64_t number : {1, 3, 4, 9}) {
    EXPECT_EQ(offer(run, kLargest).cause(), v1::ACK_CAUSE_EARLIER_RETRY) << "before " << number;
    EXPECT_EQ(offer(run, number).status(), v1::ACK_STATUS_ACCEPTED) << number;
  }
  EXPECT_EQ(offer(run, kLargest).status(), v1::ACK_STATUS_ACCEPTED);
}

TEST(GatewayRun, AwaitsAnyStretchOfNumbersButOnlySoManyStretches) {
  GatewayRun run;
  std::uint64_t number = 1;
  for (; number < 10 * GatewayRun::kMostRanges; ++number) {
    offer(run, number, v1::ACK_STATUS_RETRY);
  }
  for (std::size_t ranges = 1; ranges < GatewayRun::kMostRanges; ++ranges) {
    offer(run, number += 2);
  }
  EXPECT_THROW(offer(run, number + 2), Refusal);
  EXPECT_EQ(offer(run, 1).status(), v1::ACK_STATUS_ACCEPTED);
}

TEST(GatewayLedger, ForgetsTheStalestRunWithoutAStream) {
  GatewayLedger ledger;
  const auto connected = ledger.open("gateway", "connected");
  for (std::size_t i = 0; i < GatewayLedger::kMostRuns; ++i) {
    offer(*ledger.open("gateway", std::to_string(i)), 7);
  }
  EXPECT_EQ(ledger.open("gateway", "connected"), connected);
  EXPECT_EQ(ledger.open("gateway", "1")->last_accepted(), 7);
  EXPECT_EQ(ledger.open("gateway", "0")->last_accepted(), 0);
}

TEST(GatewayLedger, RefusesANewRunWhenAllHaveAStream) {
  GatewayLedger ledger;
  std::vector<std::shared_ptr<GatewayRun>> connected(GatewayLedger::kMostRuns);
  for (std::size_t i = 0; i < connected.size(); ++i) {
    connected[i] = ledger.open("gateway", std::to_string(i));
  }
  EXPECT_THROW(ledger.open("gateway", "another"), Refusal);
  EXPECT_EQ(ledger.open("gateway", "0"), connected[0]);
}

struct WakeCounter : Listener {
  void wake() override { ++wakes; }
  int wakes = 0;
};

void append_next(UpdateLog& log) {
  v1::Update update;
  update.set_sequence(log.bounds().last + 1);
  update.mutable_filtered()->mutable_states()->Resize(10'000, 0);
  log.append(std::move(update));
}

TEST(UpdateLog, DropsTheOldestPastItsBound) {
  UpdateLog log(200'000);
  for (int i = 0; i < 5; ++i) {
    append_next(log);
  }
  EXPECT_THAT(log.bounds(), testing::FieldsAre(4, 5));
  EXPECT_EQ(std::get<Refusal>(log.read(3)).kind(), Refusal::Kind::kNotRetained);
  EXPECT_EQ(std::get<UpdateLog::Entry>(log.read(4))->update().sequence(), 4);
  EXPECT_TRUE(std::holds_alternative<UpdateLog::NotYet>(log.read(6)));
}

TEST(UpdateLog, KeepsItsNewestAndItsFirstReasonToClose) {
  UpdateLog log(1);
  const auto listener = std::make_shared<WakeCounter>();
  log.listen(listener);
  log.listen(std::make_shared<WakeCounter>());  // Gone at once.
  append_next(log);
  log.close(std::nullopt);
  log.close(Refusal(Refusal::Kind::kNotFound, "too late"));
  EXPECT_EQ(listener->wakes, 2);
  EXPECT_TRUE(std::holds_alternative<UpdateLog::Entry>(log.read(1)));
  EXPECT_TRUE(std::holds_alternative<UpdateLog::Complete>(log.read(2)));
}

/// Its strand runs only when told to, and its pool fails any scan that is large enough to use it.
class SteppedTracker : public testing::Test {
 protected:
  void run_jobs() {
    for (; !jobs.empty(); jobs.pop_front()) {
      jobs.front()();
    }
  }

  /// Returns what kept the tracker from finishing in good order.
  std::optional<Refusal::Kind> finish(const std::function<void()>& meanwhile = [] {}) {
    std::optional<Refusal::Kind> kind;
    tracker->finish([&](const std::optional<Refusal>& refusal) {
      if (refusal) {
        kind = refusal->kind();
      }
    });
    meanwhile();
    run_jobs();
    return kind;
  }

  v1::Ack submit(int number, int boats = 1) {
    return tracker->submit(*run, number, fleet_scan(number, boats));
  }

  std::deque<std::function<void()>> jobs;
  std::shared_ptr<HostedTracker> tracker = std::make_shared<HostedTracker>(
      "fleet", resolve(test::fleet_pipeline()),
      [this](std::function<void()> job) { jobs.push_back(std::move(job)); },
      Executor([](const auto& /*job*/) { throw std::runtime_error("no threads"); }, 1),
      TrackerLimits{.pause_at = {2, 1U << 20U}, .retry_at = {3, 1U << 20U}});
  std::shared_ptr<WakeCounter> gateway = std::make_shared<WakeCounter>();
  std::shared_ptr<GatewayRun> run = tracker->open_run("gateway", "run", gateway).run;
};

TEST_F(SteppedTracker, PausesGatewaysThenAsksForRetriesThenWakesThem) {
  submit(1);
  EXPECT_TRUE(tracker->wants_scans());
  submit(2);
  EXPECT_FALSE(tracker->wants_scans());
  EXPECT_EQ(submit(3).status(), v1::ACK_STATUS_ACCEPTED);
  EXPECT_EQ(submit(4).cause(), v1::ACK_CAUSE_BUSY);
  run_jobs();
  EXPECT_EQ(gateway->wakes, 1);
  EXPECT_TRUE(tracker->wants_scans());
  EXPECT_EQ(submit(4).status(), v1::ACK_STATUS_ACCEPTED);
  EXPECT_EQ(finish(), std::nullopt);
}

TEST_F(SteppedTracker, DrainsWhatItAcceptedAndAsksForTheRestAgain) {
  submit(1);
  std::uint64_t published = 0;
  tracker->drain([&] { published = tracker->summarize().last_sequence(); });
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
  EXPECT_EQ(finish([this] { tracker->discard(); }), Refusal::Kind::kNotFound);
  EXPECT_EQ(tracker->summarize().last_sequence(), 0);
}

}  // namespace
}  // namespace covey::server
