// Subscriptions to a tracker whose output is by changes.

#include <set>

#include "covey/core/tracker.h"
#include "covey/proto/pipeline.h"
#include "covey/proto/update.h"
#include "covey/test/radar_plots.h"
#include "stored_server.h"

namespace covey::test {
namespace {

/// The ids that a subscriber holds after the sets so far.
struct HeldIds {
  void add(const v1::TargetSet& set) {
    if (!set.changes_only()) {
      ids.clear();
    }
    for (const std::uint64_t id : set.withdrawn_ids()) {
      EXPECT_EQ(ids.erase(id), 1) << "track " << id << " was not held";
    }
    ids.insert(set.ids().begin(), set.ids().end());
  }

  std::set<std::uint64_t> ids;
};

class ByChanges : public StoredServer {
 protected:
  ByChanges() {
    options.limits.checkpoint_scans = 50;
    start();
    recreate(radar_pipeline());
    Tracker local(radar_pipeline("all"));
    for (const Scan& plot : plots) {
      under_all.push_back(to_proto(local.process(plot)));
    }
  }

  void recreate(const Pipeline& pipeline) {
    delete_fleet();
    ASSERT_THAT(create("fleet", pipeline).status, has_status(grpc::OK));
  }

  /// Sends the plots that follow as far as the one of `sequence`, and waits for their updates.
  void send_up_to(std::uint64_t sequence) {
    const IngestCall ingest(connect());
    ingest.open();
    ingest.write_batch(sent + 1, std::span(plots).subspan(sent, sequence - sent));
    ingest.read_batches(sequence - sent);
    sent = sequence;
    ASSERT_TRUE(eventually([&] { return get_fleet().last_sequence() == sequence; }));
  }

  void switch_to(const std::string& tracks) {
    auto change = about<v1::UpdateTrackerRequest>("fleet");
    *change.mutable_pipeline() = to_proto(radar_pipeline(tracks));
    ASSERT_THAT(call(&Stub::UpdateTracker, change).status, has_status(grpc::OK));
  }

  static v1::SubscribeRequest asking(v1::Changes changes, std::uint64_t from_sequence,
                                     bool latest_only = false) {
    auto request = about<v1::SubscribeRequest>("fleet");
    request.set_changes(changes);
    request.set_from_sequence(from_sequence);
    request.set_latest_only(latest_only);
    return request;
  }

  static void expect_near(const v1::TargetSet& actual, const v1::TargetSet& expected) {
    EXPECT_FALSE(actual.changes_only());
    EXPECT_EQ(actual.time_ns(), expected.time_ns());
    ASSERT_THAT(actual.ids(), testing::UnorderedElementsAreArray(expected.ids()));
    for (int i = 0; i < actual.ids_size(); ++i) {
      const int k = std::ranges::find(expected.ids(), actual.ids(i)) - expected.ids().begin();
      EXPECT_NEAR(actual.states(4 * i), expected.states(4 * k), 1);
      EXPECT_NEAR(actual.states(4 * i + 1), expected.states(4 * k + 1), 1);
    }
  }

  /// The update's filtered set is what the same tracker gives under `all`.
  void expect_complete(const v1::Update& update) {
    SCOPED_TRACE(update.sequence());
    expect_near(update.filtered(), under_all.at(update.sequence() - 1).filtered());
  }

  /// A subscriber from `first` holds the tracks of `all` at every later update, filtered and
  /// smoothed, and gets just one complete set of each kind.
  void expect_followed_from(std::uint64_t first) {
    const SubscribeCall subscription(connect(), asking(v1::CHANGES_AFTER_COMPLETE_SET, first));
    HeldIds filtered;
    HeldIds smoothed;
    int smoothed_sets = 0;
    for (std::uint64_t sequence = first; sequence <= sent; ++sequence) {
      const v1::Update update = subscription.read();
      const v1::Update& expected = under_all.at(sequence - 1);
      if (sequence == first) {
        expect_complete(update);
      }
      ASSERT_EQ(update.filtered().changes_only(), sequence > first);
      filtered.add(update.filtered());
      ASSERT_THAT(filtered.ids, testing::UnorderedElementsAreArray(expected.filtered().ids()));
      if (update.has_smoothed()) {
        auto sets = update.smoothed_before();
        *sets.Add() = update.smoothed();
        for (const v1::TargetSet& set : sets) {
          ASSERT_EQ(set.changes_only(), smoothed_sets++ > 0);
          smoothed.add(set);
        }
        ASSERT_THAT(smoothed.ids, testing::UnorderedElementsAreArray(expected.smoothed().ids()));
      }
    }
    EXPECT_GT(smoothed_sets, 0);
  }

  /// The updates from `first` on are those of a tracker that nothing ever happened to.
  void expect_as_made(std::uint64_t first) {
    Tracker local(radar_pipeline());
    const SubscribeCall subscription(connect(), asking(v1::CHANGES_ONLY, first));
    for (std::uint64_t sequence = 1; sequence <= sent; ++sequence) {
      Update expected = local.process(plots[sequence - 1]);
      expected.epoch = expected.pipeline_revision = 1;
      if (sequence >= first) {
        ASSERT_EQ(subscription.read().SerializeAsString(), to_proto(expected).SerializeAsString());
      }
    }
  }

  const std::vector<Scan> plots = radar_plots(80);
  std::vector<v1::Update> under_all;
  std::uint64_t sent = 0;
};

TEST_F(ByChanges, StartWithACompleteSetAtAnyRetainedUpdateInMemoryOrOnDisk) {
  send_up_to(200);
  EXPECT_EQ(get_fleet().targets(), kRadarBoats - 1);
  for (const bool restarts : {false, true}) {
    if (restarts) {
      start();
      EXPECT_EQ(get_fleet().targets(), kRadarBoats - 1);
    }
    for (const int first : {1, 30, 49, 50, 51, 90, 180}) {
      expect_followed_from(first);
    }
  }
}

TEST_F(ByChanges, AreCompletedAfterACrashAndAtTheStartOfWhatRetentionLeaves) {
  options.limits = {.history_bytes = 1, .retained_bytes = 150'000};
  start();
  send_up_to(250);
  crash();
  start();
  send_up_to(500);
  start();
  const std::uint64_t oldest = get_fleet().oldest_sequence();
  ASSERT_GT(oldest, 100);
  expect_followed_from(oldest);
}

TEST_F(ByChanges, AreCompletedFromTheOldestUpdateOfAServerWithoutStorage) {
  restart({.history_bytes = 100'000});
  recreate(radar_pipeline());
  send_up_to(250);
  send_up_to(500);
  const std::uint64_t oldest = get_fleet().oldest_sequence();
  ASSERT_GT(oldest, 100);
  expect_followed_from(oldest);
}

TEST_F(ByChanges, ComeAsTheTrackerMadeThemToASubscriberThatResumes) {
  send_up_to(120);
  expect_as_made(60);
}

TEST_F(ByChanges, GoOnToTheBitFromACheckpointThatWasMadeInTheBackground) {
  options.limits = {
      .usual_checkpoint_scans = 100, .work_per_checkpoint = 0, .largest_checkpoint_in_a_pause = 0};
  start();
  const auto checkpoints = [&] { return get_fleet().statistics().checkpoints(); };
  for (std::uint64_t made = 1; made <= 3; ++made) {
    send_up_to(100 * made + 10);
    ASSERT_TRUE(eventually([&] { return checkpoints() == made; }));
  }
  crash();
  start();
  EXPECT_EQ(get_fleet().statistics().damaged_checkpoints(), 0);
  send_up_to(400);
  expect_as_made(290);
}

TEST_F(ByChanges, AreRefusedToASubscriberThatDoesNotAskForThem) {
  const auto refused = has_status(grpc::FAILED_PRECONDITION, "CHANGES_AFTER_COMPLETE_SET");
  EXPECT_THAT(SubscribeCall(connect(), 0).stream->Finish(), refused);
  send_up_to(20);
  EXPECT_THAT(SubscribeCall(connect(), 1).stream->Finish(), refused);
  EXPECT_THAT(SubscribeCall(connect(), asking(static_cast<v1::Changes>(9), 1)).stream->Finish(),
              has_status(grpc::INVALID_ARGUMENT, "changes is 9"));
}

TEST_F(ByChanges, EndSuchASubscriptionWhereASwitchOfTheOutputBringsThem) {
  recreate(radar_pipeline("all"));
  const SubscribeCall live(connect(), 1);
  send_up_to(40);
  switch_to("changed");
  send_up_to(60);
  switch_to("all");
  send_up_to(80);
  const auto expect_cut_short = [](const SubscribeCall& subscription) {
    EXPECT_EQ(subscription.read_rest().size(), 40);
    EXPECT_THAT(subscription.stream->Finish(), has_status(grpc::FAILED_PRECONDITION));
  };
  expect_cut_short(live);
  start();
  expect_cut_short(SubscribeCall(connect(), 1));
  expect_complete(SubscribeCall(connect(), 80).read());
  expect_complete(SubscribeCall(connect(), asking(v1::CHANGES_AFTER_COMPLETE_SET, 42)).read());
}

TEST_F(ByChanges, BuildOnTheLastCompleteSetFromBeforeARestart) {
  recreate(radar_pipeline("all"));
  send_up_to(40);
  start();
  switch_to("changed");
  send_up_to(41);
  expect_complete(SubscribeCall(connect(), asking(v1::CHANGES_UNSPECIFIED, 0, true)).read());
}

TEST_F(ByChanges, AreAlwaysCompletedForLatestOnly) {
  send_up_to(30);
  const SubscribeCall latest(connect(), asking(v1::CHANGES_UNSPECIFIED, 0, true));
  expect_complete(latest.read());
  while (sent < 110) {
    send_up_to(sent + 1);
    const v1::Update update = latest.read();
    expect_complete(update);
    EXPECT_THAT(update.smoothed_before(), testing::IsEmpty());
    if (update.has_smoothed()) {
      EXPECT_FALSE(update.smoothed().changes_only());
      EXPECT_THAT(update.smoothed().ids(),
                  testing::UnorderedElementsAreArray(under_all[sent - 1].smoothed().ids()));
    }
  }
}

TEST_F(ByChanges, AreCompletedForLatestOnlyWithChangesJustWhenItSkips) {
  send_up_to(30);
  const SubscribeCall latest(connect(), asking(v1::CHANGES_ONLY, 10, true));
  expect_complete(latest.read());
  send_up_to(31);
  EXPECT_TRUE(latest.read().filtered().changes_only());
  send_up_to(250);
  for (std::uint64_t last = 31; last < 250;) {
    const v1::Update update = latest.read();
    if (update.sequence() > std::exchange(last, update.sequence()) + 1) {
      expect_complete(update);
    }
  }
}

// Two boats sail out of the region's east side, and a third sinks in it.
TEST_F(ByChanges, WithdrawTracksThatLeaveARegionAlsoFromASubscriberThatResumes) {
  send_up_to(200);
  const auto in_region = [](v1::Changes changes, std::uint64_t from_sequence) {
    v1::SubscribeRequest request = asking(changes, from_sequence);
    request.mutable_region()->add_x(0);
    request.mutable_region()->add_x(1100);
    request.mutable_region()->add_y(-500);
    request.mutable_region()->add_y(2000);
    return request;
  };
  const SubscribeCall unbroken(connect(), in_region(v1::CHANGES_AFTER_COMPLETE_SET, 40));
  HeldIds held;
  held.add(unbroken.read().filtered());
  EXPECT_EQ(held.ids.size(), 3);
  for (std::uint64_t sequence = 41; sequence <= 200; ++sequence) {
    const v1::Update update = unbroken.read();
    held.add(update.filtered());
    if (!update.filtered().withdrawn_ids().empty()) {
      EXPECT_EQ(SubscribeCall(connect(), in_region(v1::CHANGES_ONLY, sequence))
                    .read()
                    .filtered()
                    .SerializeAsString(),
                update.filtered().SerializeAsString());
    }
  }
  EXPECT_THAT(held.ids, testing::IsEmpty());
}

TEST_F(ByChanges, ComeWithPeriodicSetsThatAViewCutsLikeFilteredOnes) {
  Pipeline pipeline = radar_pipeline();
  pipeline.output.period = 5;
  recreate(pipeline);
  send_up_to(45);
  for (const v1::UpdatePart part : {v1::UPDATE_PART_FILTERED, v1::UPDATE_PART_SMOOTHED}) {
    v1::SubscribeRequest request = asking(v1::CHANGES_ONLY, 41);
    request.add_parts(part);
    const v1::Update update = SubscribeCall(connect(), request).read();
    EXPECT_EQ(update.periodic().time_ns(), 5'000'000'000);
    EXPECT_EQ(update.periodic().ids_size(), part == v1::UPDATE_PART_FILTERED ? kRadarBoats : 0);
    EXPECT_EQ(update.periodic().covariances_size(), 0);
    EXPECT_TRUE(update.filtered().changes_only());
    EXPECT_EQ(update.filtered().ids_size() + update.filtered().unchanged(), kRadarBoats);
  }
}

TEST_F(ByChanges, StartANewEpochWithACompleteSet) {
  send_up_to(70);
  crash();
  options.build = "second";
  start();
  send_up_to(72);
  const SubscribeCall resumed(connect(), asking(v1::CHANGES_ONLY, 71));
  const v1::Update first = resumed.read();
  EXPECT_EQ(first.epoch(), 2);
  expect_complete(first);
  EXPECT_TRUE(resumed.read().filtered().changes_only());
}

TEST_F(ByChanges, PassForNoCompleteSetWhileLostPicturesRecover) {
  send_up_to(140);
  server.reset();
  tamper("results.db",
         "UPDATE entries SET crc = 1 WHERE shelf = (SELECT id FROM shelves WHERE series = 6)");
  start();
  const SubscribeCall latest(connect(), asking(v1::CHANGES_UNSPECIFIED, 141, true));
  const SubscribeCall following(connect(), asking(v1::CHANGES_AFTER_COMPLETE_SET, 141));
  while (sent < 160) {
    send_up_to(sent + 1);
  }
  expect_complete(latest.read());
  v1::Update update = following.read();
  EXPECT_TRUE(update.filtered().changes_only());
  while (update.filtered().changes_only() && update.sequence() < sent) {
    update = following.read();
  }
  expect_complete(update);
}

}  // namespace
}  // namespace covey::test
