#include <algorithm>
#include <mutex>

#include <fmt/format.h>
#include <zlib.h>

#include "covey/server/storage/ballast.h"
#include "covey/server/storage/large_files.h"
#include "covey/server/storage/sqlite.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

/// Goes up with every change to these tables. What is stored in them has each tracker's version.
constexpr std::int64_t kFormatVersion = 1;
constexpr std::int64_t kApplicationId = 0x43565931;  // "CVY1"

/// A larger entry has a file of its own, which is written before its row and removed after it.
constexpr std::size_t kLargestInRow = 1 << 20;

/// SQLite checks only its own structure. This covers the key too, in case an index misleads.
std::int64_t checksum(const StoredSequence& where, std::uint64_t number, std::string_view bytes) {
  const std::string key =
      fmt::format("{} {} {}", where.instance, static_cast<int>(where.series), number);
  uLong crc = 0;
  for (const std::string_view piece : {std::string_view(key), bytes}) {
    if (!piece.empty()) {  // zlib starts afresh on a null pointer.
      crc = crc32_z(crc, reinterpret_cast<const Bytef*>(piece.data()), piece.size());
    }
  }
  return static_cast<std::int64_t>(crc);
}

/// 0 if there is none.
std::int64_t stored_sequence_id(Database& database, const StoredSequence& where) {
  return database.integer("SELECT id FROM shelves WHERE instance = ? AND series = ?",
                          where.instance, static_cast<std::int64_t>(where.series));
}

/// Nothing is written to a file before it is known to be ours.
Database open_for_writing(const std::filesystem::path& file) {
  Database database(file);
  const bool is_new = database.integer("SELECT count(*) FROM sqlite_schema") == 0;
  if (!is_new && database.integer("PRAGMA application_id") != kApplicationId) {
    throw StorageError("it is another program's database");
  }
  if (const auto version = database.integer("PRAGMA user_version"); version > kFormatVersion) {
    throw StorageError(
        fmt::format("its format is version {}, but this covey reads up to version {}; "
                    "use a newer one",
                    version, kFormatVersion));
  }
  if (is_new) {
    database.run("PRAGMA auto_vacuum = INCREMENTAL");
  }
  database.run("PRAGMA journal_mode = WAL");
  database.run("PRAGMA synchronous = FULL");
  database.run("PRAGMA secure_delete = OFF");  // Debian's default would write all erased data anew.
  database.run("PRAGMA wal_autocheckpoint = 500");
  database.run("PRAGMA journal_size_limit = 2097152");
  if (is_new) {
    database.transact([&] {
      static_assert(kFormatVersion == 1 && kApplicationId == 0x43565931);
      database.run("PRAGMA user_version = 1");
      database.run("PRAGMA application_id = 0x43565931");
      database.run(
          "CREATE TABLE shelves (id INTEGER PRIMARY KEY, instance BLOB NOT NULL, "
          "series INTEGER NOT NULL, UNIQUE (instance, series))");
      database.run(
          "CREATE TABLE entries (shelf INTEGER NOT NULL, number INTEGER NOT NULL, "
          "crc INTEGER NOT NULL, size INTEGER NOT NULL, file INTEGER NOT NULL, "
          "bytes BLOB NOT NULL, PRIMARY KEY (shelf, number))");
      database.run("CREATE INDEX files ON entries (file) WHERE file > 0");
    });
  }
  return database;
}

std::set<std::int64_t> files_in_use(Database& database) {
  std::set<std::int64_t> files;
  for (Query rows = database.query("SELECT file FROM entries WHERE file > 0"); rows.step();) {
    files.insert(rows.integer(0));
  }
  return files;
}

class SqliteStore final : public Store {
 public:
  SqliteStore(const std::filesystem::path& file, double reserved_share)
      : ballast_(std::filesystem::absolute(file).replace_extension("ballast")),
        reserved_share_(reserved_share),
        writer_(open_for_writing(file)),
        files_(std::filesystem::path(file).replace_extension("files"), files_in_use(writer_)),
        reader_(file) {}

  void write(std::span<const Write> writes) override {
    require_room(writes);
    std::vector<std::int64_t> added;
    std::vector<std::int64_t> replaced;
    bool may_have_committed = false;
    try {
      writer_.transact([&] {
        for (const Write& write : writes) {
          const bool is_large = write.entry.bytes.size() > kLargestInRow;
          insert(write, is_large ? added.emplace_back(files_.add(write.entry.bytes)) : 0, replaced);
        }
        if (!added.empty()) {
          files_.sync();
        }
        may_have_committed = true;
      });
    } catch (...) {
      // A commit that failed to sync can still turn up after a crash. The next start will know.
      if (!may_have_committed) {
        files_.remove(added);
      }
      throw;
    }
    files_.remove(replaced);
  }

  std::size_t erase_some(const StoredSequence& where, Numbers numbers) override {
    // Erasing writes to the journal first, so on a full disk it goes in small steps.
    constexpr std::uintmax_t kAmpleRoom = 16 << 20;
    const bool is_cramped = ballast_.adjust().available < kAmpleRoom;
    const std::size_t most_rows = is_cramped ? 32 : 2000;
    const std::size_t enough_bytes = is_cramped ? 128 << 10 : 2 << 20;
    const bool erases_all = numbers.last == Numbers{}.last;
    std::size_t bytes = 0;
    std::vector<std::int64_t> erased;
    writer_.transact([&] {
      const std::int64_t id = stored_sequence_id(writer_, where);
      std::uint64_t last = 0;
      for (Query rows = writer_.query("SELECT number, size, file FROM entries WHERE shelf = ? "
                                      "AND number BETWEEN ? AND ? ORDER BY number LIMIT ?",
                                      id, numbers.first, numbers.last, most_rows);
           bytes < enough_bytes && rows.step();) {
        last = rows.integer(0);
        bytes += rows.integer(1) + kOverhead;
        if (rows.integer(2) > 0) {
          erased.push_back(rows.integer(2));
        }
      }
      if (bytes > 0) {
        writer_.run("DELETE FROM entries WHERE shelf = ? AND number BETWEEN ? AND ?", id,
                    numbers.first, last);
      }
      // Later writes reuse what retention frees, but a deleted tracker's room goes back to the
      // disk.
      if (erases_all) {
        writer_.run(
            "DELETE FROM shelves WHERE id = ?1 "
            "AND NOT EXISTS (SELECT 1 FROM entries WHERE shelf = ?1)",
            id);
        writer_.run(is_cramped ? "PRAGMA incremental_vacuum(32)"
                               : "PRAGMA incremental_vacuum(2000)");
      }
    });
    files_.remove(erased);
    if (is_cramped) {
      writer_.run("PRAGMA wal_checkpoint(TRUNCATE)");
    }
    if (erases_all && bytes == 0 && writer_.integer("PRAGMA freelist_count") > 0 &&
        writer_.integer("PRAGMA auto_vacuum") != 0) {
      return kOverhead;
    }
    return bytes;
  }

  std::vector<StoredEntry> read(const StoredSequence& where, std::uint64_t from,
                                std::size_t enough_bytes) override {
    const std::lock_guard lock(reading_);
    std::vector<StoredEntry> entries;
    try {
      Query rows = reader_.query(
          "SELECT number, crc, size, file, bytes FROM entries "
          "WHERE shelf = ? AND number >= ? ORDER BY number",
          stored_sequence_id(reader_, where), from);
      for (std::size_t bytes = 0; bytes < enough_bytes && rows.step();) {
        bytes += entries.emplace_back(entry_at(where, rows)).bytes.size() + kOverhead;
      }
    } catch (const Damage&) {
      if (entries.empty()) {
        throw;
      }
    }
    return entries;
  }

  Numbers bounds(const StoredSequence& where) override {
    const std::lock_guard lock(reading_);
    Query row = reader_.query(
        "SELECT coalesce((SELECT min(number) FROM entries WHERE shelf = ?1), 1), "
        "coalesce((SELECT max(number) FROM entries WHERE shelf = ?1), 0)",
        stored_sequence_id(reader_, where));
    row.step();
    return {static_cast<std::uint64_t>(row.integer(0)), static_cast<std::uint64_t>(row.integer(1))};
  }

  std::vector<std::string> instances() override {
    const std::lock_guard lock(reading_);
    std::vector<std::string> found;
    for (Query rows = reader_.query("SELECT DISTINCT instance FROM shelves"); rows.step();) {
      found.emplace_back(rows.bytes(0));
    }
    return found;
  }

 private:
  void require_room(std::span<const Write> writes) {
    constexpr std::uintmax_t kGigabyte = 1 << 30;
    std::size_t bytes = 0;
    for (const Write& write : writes) {
      bytes += write.where.series == Series::kHeader ? 0 : write.entry.bytes.size() + kOverhead;
    }
    const std::filesystem::space_info disk = ballast_.adjust();
    const double reserve =
        reserved_share_ * static_cast<double>(std::min(disk.capacity, kGigabyte));
    if (bytes > 0 && disk.available < bytes + static_cast<std::uintmax_t>(reserve)) {
      throw StorageError(fmt::format("the disk is full, but for {} kB", disk.available / 1000));
    }
  }

  /// Adds the file of any entry that it replaces to `replaced`.
  void insert(const Write& write, std::int64_t file, std::vector<std::int64_t>& replaced) {
    const auto& [where, entry] = write;
    std::int64_t id = stored_sequence_id(writer_, where);
    if (id == 0) {
      writer_.run("INSERT INTO shelves (instance, series) VALUES (?, ?)", where.instance,
                  static_cast<std::int64_t>(where.series));
      id = stored_sequence_id(writer_, where);
    }
    const std::int64_t crc = checksum(where, entry.number, entry.bytes);
    const auto add_row = [&] {
      writer_.run("INSERT OR IGNORE INTO entries VALUES (?, ?, ?, ?, ?, ?)", id, entry.number, crc,
                  entry.bytes.size(), file, file > 0 ? "" : std::string_view(entry.bytes));
      return writer_.changed_rows() > 0;
    };
    if (!add_row()) {
      if (const std::int64_t old = writer_.integer(
              "SELECT file FROM entries WHERE shelf = ? AND number = ?", id, entry.number);
          old > 0) {
        replaced.push_back(old);
      }
      writer_.run("DELETE FROM entries WHERE shelf = ? AND number = ?", id, entry.number);
      add_row();
    }
  }

  [[nodiscard]] StoredEntry entry_at(const StoredSequence& where, const Query& row) const {
    StoredEntry entry{static_cast<std::uint64_t>(row.integer(0))};
    try {
      entry.bytes = row.integer(3) > 0 ? files_.read(row.integer(3), row.integer(2))
                                       : std::string(row.bytes(4));
    } catch (const Damage& damage) {
      throw Damage(damage.what(), entry.number);
    }
    if (row.integer(1) != checksum(where, entry.number, entry.bytes)) {
      throw Damage("its checksum is wrong", entry.number);
    }
    return entry;
  }

  Ballast ballast_;
  const double reserved_share_;
  Database writer_;
  LargeFiles files_;
  std::mutex reading_;  // Guards what follows.
  Database reader_;
};

}  // namespace

std::unique_ptr<Store> open_sqlite_store(const std::filesystem::path& file, double reserved_share) {
  try {
    return std::make_unique<SqliteStore>(file, reserved_share);
  } catch (const StorageError& error) {
    throw StorageError(fmt::format("cannot open {}: {}", file.string(), error.what()));
  }
}

}  // namespace covey::server
