// What the suite for all stores cannot cover.

#include <fstream>

#include <gmock/gmock.h>

#include "covey/server/storage/sqlite.h"
#include "covey/server/storage/store.h"
#include "covey/test/scratch_folder.h"

namespace covey::server {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

class SqliteStoreTest : public testing::Test {
 protected:
  void put(std::uint64_t number, const std::string& bytes) {
    store->write(std::array{Write{where, {number, bytes}}});
  }

  test::ScratchFolder folder;
  std::unique_ptr<Store> store = open_sqlite_store(folder.path("store.db"), 0);
  StoredSequence where{"x'); DROP TABLE entries; --", Series::kLog};
};

TEST_F(SqliteStoreTest, ErasesALittleAtATimeFromTheLowestNumber) {
  for (int number = 1; number <= 6; ++number) {
    put(number, std::string(1 << 20, 'a'));
  }
  EXPECT_GT(store->erase_some(where, {0, 5}), 0);
  EXPECT_THAT(store->bounds(where), FieldsAre(3, 6));
  while (store->erase_some(where, {}) > 0) {
  }
  EXPECT_TRUE(store->bounds(where).empty());
  EXPECT_THAT(store->instances(), testing::IsEmpty());
}

TEST_F(SqliteStoreTest, NoticesAChangedByteAMovedRowAndALostOrChangedFile) {
  for (int number = 1; number <= 6; ++number) {
    put(10 * number, std::string(number >= 4 ? 5 << 20 : 3, 'a'));
  }
  Database behind_its_back(folder.path("store.db"));
  behind_its_back.run("UPDATE entries SET bytes = x'616162' WHERE number = 20");
  behind_its_back.run("UPDATE entries SET number = 31 WHERE number = 30");
  std::filesystem::remove(folder.path("store.files/1"));
  std::filesystem::resize_file(folder.path("store.files/2"), 1 << 20);
  std::fstream(folder.path("store.files/3")) << 'b';
  EXPECT_THAT(store->read(where, 0, 1 << 30), ElementsAre(FieldsAre(10, "aaa")));
  for (const std::uint64_t number : {20, 31, 40, 50, 60}) {
    EXPECT_THROW(store->read(where, number, 1), Damage) << number;
  }
}

TEST_F(SqliteStoreTest, KeepsOnlyTheFilesOfItsEntries) {
  const auto files = [&] {
    return std::distance(std::filesystem::directory_iterator(folder.path("store.files")), {});
  };
  const std::string large(2 << 20, 'a');
  for (const int number : {1, 2, 3, 2}) {
    put(number, large);
  }
  EXPECT_EQ(files(), 3);
  store->erase_some(where, {1, 1});
  EXPECT_EQ(files(), 2);

  std::filesystem::create_directories(folder.path("store.files/6/in its way"));
  EXPECT_THROW(store->write(std::array{Write{where, {7, large}}, Write{where, {8, large}}}),
               StorageError);
  std::filesystem::remove_all(folder.path("store.files/6"));
  EXPECT_THAT(store->bounds(where), FieldsAre(2, 3));
  EXPECT_EQ(files(), 2);

  std::ofstream(folder.path("store.files/77")) << "as a crash before its commit leaves it";
  store = open_sqlite_store(folder.path("store.db"), 0);
  EXPECT_EQ(files(), 2);
  put(4, "b" + large);
  EXPECT_TRUE(store->read_one(where, 2) == large && store->read_one(where, 3) == large);
}

TEST_F(SqliteStoreTest, KeepsItsReserveForHeaders) {
  store = open_sqlite_store(folder.path("store.db"), 1e9);
  EXPECT_THAT([&] { put(1, "a"); },
              testing::ThrowsMessage<StorageError>(testing::HasSubstr("the disk is full")));
  where.series = Series::kHeader;
  put(1, "a");
  EXPECT_EQ(store->read_one(where, 1), "a");
}

}  // namespace
}  // namespace covey::server
