// What the suite for all stores cannot cover: the fence, writes in doubt, and damage.

#include "covey/server/nats/nats_store.h"

#include <csignal>
#include <future>

#include <gmock/gmock.h>

#include "brokers.h"
#include "covey/core/base/invalid_input.h"

namespace covey::server {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

/// Its brokers take small messages only, so that a few bytes make many frames.
class NatsStoreTest : public testing::Test {
 protected:
  NatsStoreTest() {
    first->begin();
    put(*first, 1, "one");
  }

  [[nodiscard]] std::unique_ptr<NatsStore> another() const {
    return std::make_unique<NatsStore>(stream, log.instance, log.series);
  }

  [[nodiscard]] std::unique_ptr<NatsStore> successor() const {
    auto store = another();
    test::with_patience([&] { store->claim(); });
    return store;
  }

  void put(Store& store, std::uint64_t number, const std::string& bytes) const {
    store.write(std::array{Write{log, {number, bytes}}});
  }

  std::vector<StoredEntry> all_in(Store& store) const { return store.read(log, 0, 1 << 30); }

  /// Stores entry 2 as the first owner, without its knowing: as when the answer is lost.
  void add_ghost(bool commits) const {
    std::uint64_t end = stream.state().last;
    FrameWriter writer(stream, 1, read_commit(stream, end, read_frame(stream, end)), end);
    writer.add_to_journal({2, std::string(100'000, 'g')});
    if (commits) {
      std::move(writer).commit();
    }
  }

  test::Brokers brokers{"64KB"};
  Stream stream = brokers.make_stream("fenced");
  const StoredSequence log{"instance", Series::kLog};
  std::unique_ptr<NatsStore> first = another();
};

TEST_F(NatsStoreTest, AClaimFencesTheLastOwnerOut) {
  put(*first, 2, "two");
  first->confirm();
  const auto second = successor();
  EXPECT_FALSE(first->is_superseded());
  EXPECT_THROW(first->erase_some(log, {0, 1}), StorageError);
  EXPECT_TRUE(first->is_superseded());
  EXPECT_THROW(put(*first, 3, "stale"), StorageError);

  put(*second, 3, "three");
  const auto third = successor();
  EXPECT_THROW(second->confirm(), StorageError);
  EXPECT_THAT(all_in(*third),
              ElementsAre(FieldsAre(1, "one"), FieldsAre(2, "two"), FieldsAre(3, "three")));
}

TEST_F(NatsStoreTest, ConfirmationsDoNotPileUp) {
  for (int k = 0; k < 100; ++k) {
    first->confirm();
  }
  put(*first, 2, "two");
  EXPECT_LT(stream.state().messages, 15);
  EXPECT_THAT(all_in(*successor()), ElementsAre(FieldsAre(1, "one"), FieldsAre(2, "two")));
}

TEST_F(NatsStoreTest, AClaimInALowerTermFails) {
  EXPECT_EQ(another()->claim(10), 10);
  EXPECT_THROW(another()->claim(9), StorageError);
  EXPECT_EQ(another()->claim(11), 11);
}

TEST_F(NatsStoreTest, OfRacingOwnersJustOneAddsEachEntry) {
  std::vector<std::string> acknowledged{"one"};
  for (std::uint64_t number = 2; number <= 60; ++number) {
    const auto race = [&](const std::string& name) {
      try {
        const auto store = another();
        store->claim();
        put(*store, number, name);
        return true;
      } catch (const StorageError&) {
        return false;
      }
    };
    auto other = std::async(std::launch::async, race, "other");
    const bool won = race("own");
    const bool other_won = other.get();
    ASSERT_NE(won, other_won) << number;
    acknowledged.emplace_back(won ? "own" : "other");
  }
  std::vector<std::string> stored;
  for (const StoredEntry& entry : all_in(*successor())) {
    stored.push_back(entry.bytes);
  }
  EXPECT_EQ(stored, acknowledged);
}

TEST_F(NatsStoreTest, AWriteWhoseAnswerWasLostIsVoidOnceAnotherFollows) {
  add_ghost(/*commits=*/true);
  put(*first, 2, "two");
  EXPECT_FALSE(first->is_superseded());
  EXPECT_THAT(all_in(*first), ElementsAre(FieldsAre(1, "one"), FieldsAre(2, "two")));
  EXPECT_EQ(successor()->read_one(log, 2), "two");
}

TEST_F(NatsStoreTest, ASuccessorDropsAWriteThatWasCutShort) {
  add_ghost(/*commits=*/false);
  const auto second = successor();
  EXPECT_THAT(second->bounds(log), FieldsAre(1, 1));
  put(*second, 2, "two");
  EXPECT_THAT(all_in(*successor()), ElementsAre(FieldsAre(1, "one"), FieldsAre(2, "two")));
}

TEST_F(NatsStoreTest, StoresNothingWithoutAQuorumAndGoesOnWithOne) {
  for (const int signal : {SIGSTOP, SIGCONT}) {
    brokers.signal(0, signal);
    brokers.signal(1, signal);
    if (signal == SIGSTOP) {
      EXPECT_THROW(put(*first, 2, "in doubt"), Unreachable);
    }
  }
  test::with_patience([&] { put(*first, 2, "two"); });
  EXPECT_THAT(all_in(*successor()), ElementsAre(FieldsAre(1, "one"), FieldsAre(2, "two")));
}

TEST_F(NatsStoreTest, ErasingGivesTheBrokersTheirRoomBack) {
  const StoredSequence checkpoints{log.instance, Series::kCheckpoints};
  for (std::uint64_t number = 2; number <= 20; ++number) {
    put(*first, number, std::string(50'000, 'a'));
    first->write(std::array{Write{checkpoints, {number, std::string(50'000, 'b')}}});
  }
  EXPECT_GT(first->erase_some(log, {0, 19}), 0);  // And dies before it has deleted a frame.
  const auto second = successor();
  while (second->erase_some(checkpoints, {3, 19}) > 0) {
  }
  EXPECT_LT(stream.state().bytes, 160'000);
  EXPECT_EQ(second->read(checkpoints, 0, 1 << 30).size(), 2);
  EXPECT_EQ(second->read_one(log, 20).size(), 50'000);
}

TEST_F(NatsStoreTest, NoticesAMissingPartAndAForeignMessage) {
  put(*first, 2, std::string(100'000, 'a'));
  stream.erase(std::array{stream.state().last - 2});
  put(*first, 3, "three");
  EXPECT_THAT(all_in(*first), ElementsAre(FieldsAre(1, "one")));
  EXPECT_THROW(first->read_one(log, 2), Damage);
  EXPECT_EQ(first->read_one(log, 3), "three");

  const std::uint64_t last = stream.state().last;
  ASSERT_TRUE(stream.append(kJournalTopic, stream.read(last).front().bytes, last));
  EXPECT_THROW(another()->claim(), Damage);
}

TEST_F(NatsStoreTest, LeavesAStreamInANewerFormatAlone) {
  Frame frame;
  frame.set_commits(true);
  frame.mutable_catalog()->set_format_version(kFrameFormat + 1);
  const std::uint64_t last = stream.state().last;
  ASSERT_TRUE(append_frame(stream, kJournalTopic, frame, last));
  EXPECT_THROW(another()->claim(), NewerFormat);
  EXPECT_EQ(stream.state().last, last + 1);
}

TEST(BrokerUrls, TakeEveryFormAndQuoteNoSecret) {
  EXPECT_THAT(parse_broker_urls("a, tls://me:p%40ss:w@b.example:1,nats://token@[::1]"),
              ElementsAre(FieldsAre(false, "", "", "a:4222"),
                          FieldsAre(true, "me", "p@ss:w", "b.example:1"),
                          FieldsAre(false, "token", "", "[::1]:4222")));
  for (const char* second :
       {"", "http://me:secret@b", "me:secret", "b:0", "b:65536", "b:1/path", "b c"}) {
    EXPECT_THAT([&] { parse_broker_urls(std::string("a,") + second); },
                testing::ThrowsMessage<InvalidInput>(testing::AllOf(
                    testing::HasSubstr("URL 2 "), testing::Not(testing::HasSubstr("secret")))))
        << second;
  }
}

}  // namespace
}  // namespace covey::server
