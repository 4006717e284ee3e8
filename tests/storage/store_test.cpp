// The one suite that every store must pass.

#include <atomic>
#include <csignal>
#include <map>
#include <random>
#include <thread>

#include <gmock/gmock.h>

#include "brokers.h"
#include "covey/server/nats/nats_store.h"

namespace covey::server {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

constexpr const char* kInstance = "x'); DROP TABLE entries; -- *.>";

struct OnSqlite {
  [[nodiscard]] std::unique_ptr<Store> open() const {
    return open_sqlite_store(folder.path("store.db"), 0);
  }
  void restart() const {}

  test::ScratchFolder folder;
};

struct OnNats {
  [[nodiscard]] std::unique_ptr<Store> open() const {
    auto store = std::make_unique<NatsStore>(stream, kInstance, Series::kLog);
    test::with_patience([&] {
      if (stream.state().last == 0) {
        store->begin();
      } else {
        store->claim();
      }
    });
    return store;
  }
  void restart() { brokers.restart(SIGKILL); }

  test::Brokers brokers;
  Stream stream = brokers.make_stream("suite");
};

template <class Backing>
class AnyStore : public testing::Test {
 protected:
  void reopen() {
    store.reset();
    store = backing.open();
  }

  void put(const StoredSequence& where, std::uint64_t number, const std::string& bytes) {
    store->write(std::array{Write{where, {number, bytes}}});
  }

  void erase(const StoredSequence& where, Numbers numbers) {
    while (store->erase_some(where, numbers) > 0) {
    }
  }

  std::map<std::uint64_t, std::string> all_of(const StoredSequence& where, std::uint64_t from = 0,
                                              std::size_t enough_bytes = 1 << 20) {
    std::map<std::uint64_t, std::string> all;
    for (std::vector<StoredEntry> some; !(some = store->read(where, from, enough_bytes)).empty();) {
      from = some.back().number + 1;
      for (StoredEntry& entry : some) {
        EXPECT_TRUE(all.emplace(entry.number, std::move(entry.bytes)).second);
      }
    }
    return all;
  }

  Backing backing;
  std::unique_ptr<Store> store = backing.open();
  const StoredSequence log{kInstance, Series::kLog};
  const StoredSequence checkpoints{kInstance, Series::kCheckpoints};
};

struct BackingName {
  template <class Backing>
  static std::string GetName(int /*index*/) {  // NOLINT(readability-identifier-naming)
    return std::is_same_v<Backing, OnSqlite> ? "Sqlite" : "Nats";
  }
};

using Backings = testing::Types<OnSqlite, OnNats>;
TYPED_TEST_SUITE(AnyStore, Backings, BackingName);

std::string noise(std::size_t size, std::mt19937& random) {
  std::string bytes(size, '\0');
  std::ranges::generate(bytes, [&] { return static_cast<char>(random()); });
  return bytes;
}

TYPED_TEST(AnyStore, ReadsBackEntriesOfAnySizeInOrderAndApartFromOtherSequences) {
  EXPECT_THAT(this->store->instances(), IsEmpty());
  std::mt19937 random(1);
  const std::map<std::uint64_t, std::string> entries{{3, ""},
                                                     {5, std::string("a\0b", 3)},
                                                     {6, noise(512 << 10, random)},
                                                     {7, noise((5 << 20) + 1, random)},
                                                     {9, "z"}};
  for (const StoredSequence& where : {this->log, this->checkpoints}) {
    EXPECT_TRUE(this->store->bounds(where).empty());
    for (const auto& [number, bytes] : entries) {
      this->put(where, number, bytes);
    }
    EXPECT_THAT(this->store->bounds(where), FieldsAre(3, 9));
    EXPECT_TRUE(this->all_of(where) == entries);
    EXPECT_THAT(this->store->read(where, 0, 60),
                ElementsAre(FieldsAre(3, ""), FieldsAre(5, entries.at(5))));
    EXPECT_THROW(this->store->read_one(where, 4), Damage);
    EXPECT_THAT(this->store->read({"other", where.series}, 0, 1), IsEmpty());
  }
  EXPECT_THAT(this->store->instances(), ElementsAre(kInstance));
}

TYPED_TEST(AnyStore, ReplacesAnEntryOfAShortSeries) {
  for (const std::string& bytes :
       {std::string(2 << 20, 'a'), std::string("b"), std::string(999, 'c')}) {
    this->put(this->checkpoints, 5, bytes);
    EXPECT_TRUE(this->store->read_one(this->checkpoints, 5) == bytes);
  }
  EXPECT_EQ(this->all_of(this->checkpoints).size(), 1);
}

TYPED_TEST(AnyStore, KeepsWhatIsNotErasedThroughARestart) {
  for (int number = 1; number <= 30; ++number) {
    this->put(this->log, number, std::to_string(number));
    this->put(this->checkpoints, number, std::string(300, 'a'));
  }
  this->erase(this->log, {0, 20});
  this->erase(this->checkpoints, {0, 26});
  this->erase(this->checkpoints, {28, 29});
  this->backing.restart();
  this->reopen();
  EXPECT_THAT(this->store->bounds(this->log), FieldsAre(21, 30));
  EXPECT_EQ(this->all_of(this->log).size(), 10);
  EXPECT_THAT(this->all_of(this->checkpoints), ElementsAre(testing::Key(27), testing::Key(30)));

  this->erase(this->log, {});
  this->erase(this->checkpoints, {});
  EXPECT_THAT(this->store->instances(), IsEmpty());
  this->put(this->log, 31, "again");
  EXPECT_THAT(this->all_of(this->log), ElementsAre(testing::Pair(31, "again")));
}

TYPED_TEST(AnyStore, AgreesWithAMapThroughRandomWork) {
  std::mt19937 random(7);
  std::map<Series, std::map<std::uint64_t, std::string>> model;
  std::uint64_t number = 0;
  for (int step = 0; step < 200; ++step) {
    const StoredSequence& where = random() % 4 == 0 ? this->checkpoints : this->log;
    auto& entries = model[where.series];
    const std::uint64_t some = number - std::min<std::uint64_t>(number, random() % 60);
    if (const unsigned dice = random() % 20; dice < 12) {
      std::vector<Write> writes;
      for (unsigned count = 1 + random() % 5; count > 0; --count) {
        number += 1 + random() % 2;
        entries[number] = noise(random() % (random() % 25 == 0 ? 1'500'000 : 600), random);
        writes.push_back({where, {number, entries[number]}});
      }
      this->store->write(writes);
    } else if (dice < 14) {
      this->erase(where, {0, some});
      entries.erase(entries.begin(), entries.upper_bound(some));
    } else if (dice < 15) {
      this->reopen();
    } else {
      ASSERT_TRUE(this->all_of(where, some, 1 + random() % 5000) ==
                  std::map(entries.lower_bound(some), entries.end()))
          << "at step " << step;
    }
    const Numbers bounds = this->store->bounds(where);
    ASSERT_EQ(bounds.empty(), entries.empty());
    ASSERT_TRUE(entries.empty() ||
                (bounds.first == entries.begin()->first && bounds.last == entries.rbegin()->first));
  }
}

TYPED_TEST(AnyStore, ShowsAReaderEachWriteWholeOrNotAtAll) {
  constexpr std::uint64_t kWrites = 20;
  const std::string large(700 << 10, 'a');
  std::atomic<bool> done = false;
  const std::jthread writer([&] {
    for (std::uint64_t k = 1; k <= kWrites; ++k) {
      this->store->write(
          std::array{Write{this->log, {2 * k - 1, large}}, Write{this->log, {2 * k, "b"}}});
    }
    done = true;
  });
  while (!done) {
    if (const Numbers bounds = this->store->bounds(this->log); !bounds.empty()) {
      ASSERT_EQ(bounds.last % 2, 0);
      ASSERT_TRUE(this->store->read_one(this->log, bounds.last - 1) == large);
    }
  }
  EXPECT_EQ(this->all_of(this->log).size(), 2 * kWrites);
}

}  // namespace
}  // namespace covey::server
