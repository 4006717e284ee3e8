#include <algorithm>
#include <mutex>

#include <fmt/format.h>
#include <zlib.h>

#include "covey/server/storage/sqlite.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

/// Goes up with every change to these tables or to anything stored in them.
constexpr std::int64_t kFormatVersion = 1;
constexpr std::int64_t kApplicationId = 0x43565931;  // "CVY1"

/// A larger entry takes several rows, since a blob is at most a gigabyte.
constexpr std::size_t kPartBytes = 2 << 20;

/// SQLite checks only its own structure. This covers the key too, in case an index misleads.
std::int64_t checksum(const Shelf& shelf, std::uint64_t number, std::int64_t part,
                      std::int64_t parts, std::string_view bytes) {
  const std::string key = fmt::format("{} {} {} {} {}", shelf.instance,
                                      static_cast<int>(shelf.series), number, part, parts);
  uLong crc = 0;
  for (const std::string_view piece : {std::string_view(key), bytes}) {
    if (!piece.empty()) {  // zlib starts afresh on a null pointer.
      crc = crc32_z(crc, reinterpret_cast<const Bytef*>(piece.data()), piece.size());
    }
  }
  return static_cast<std::int64_t>(crc);
}

/// 0 if there is none.
std::int64_t shelf_id(Database& database, const Shelf& shelf) {
  return database.integer("SELECT id FROM shelves WHERE instance = ? AND series = ?",
                          shelf.instance, static_cast<std::int64_t>(shelf.series));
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
          "part INTEGER NOT NULL, parts INTEGER NOT NULL, crc INTEGER NOT NULL, "
          "bytes BLOB NOT NULL, PRIMARY KEY (shelf, number, part))");
    });
  }
  return database;
}

class SqliteStore final : public Store {
 public:
  SqliteStore(const std::filesystem::path& file, double reserved_share)
      : folder_(file.parent_path()),
        reserved_share_(reserved_share),
        writer_(open_for_writing(file)),
        reader_(file) {}

  void write(std::span<const Write> writes) override {
    require_room(writes);
    writer_.transact([&] {
      for (const Write& write : writes) {
        insert(write.shelf, write.entry);
      }
    });
  }

  std::size_t erase_some(const Shelf& shelf, Numbers numbers) override {
    constexpr std::size_t kMostRows = 2000;
    std::size_t bytes = 0;
    writer_.transact([&] {
      const std::int64_t id = shelf_id(writer_, shelf);
      std::uint64_t last = 0;
      for (Query rows = writer_.query("SELECT number, length(bytes) FROM entries WHERE shelf = ? "
                                      "AND number BETWEEN ? AND ? ORDER BY number LIMIT ?",
                                      id, numbers.first, numbers.last, kMostRows);
           bytes < kPartBytes && rows.step();) {
        last = rows.integer(0);
        bytes += rows.integer(1) + kOverhead;
      }
      if (bytes > 0) {
        writer_.run("DELETE FROM entries WHERE shelf = ? AND number BETWEEN ? AND ?", id,
                    numbers.first, last);
      }
      // Later writes reuse what retention frees, but a deleted tracker's room goes back to the
      // disk.
      if (numbers.last == Numbers{}.last) {
        writer_.run(
            "DELETE FROM shelves WHERE id = ?1 "
            "AND NOT EXISTS (SELECT 1 FROM entries WHERE shelf = ?1)",
            id);
        writer_.run("PRAGMA incremental_vacuum(2000)");
      }
    });
    return bytes;
  }

  std::vector<StoredEntry> read(const Shelf& shelf, std::uint64_t from,
                                std::size_t enough_bytes) override {
    const std::lock_guard lock(reading_);
    std::vector<StoredEntry> entries;
    try {
      Query rows = reader_.query(
          "SELECT number, part, parts, crc, bytes FROM entries "
          "WHERE shelf = ? AND number >= ? ORDER BY number, part",
          shelf_id(reader_, shelf), from);
      for (std::size_t bytes = 0; bytes < enough_bytes && rows.step();) {
        bytes += entries.emplace_back(assemble(shelf, rows)).bytes.size() + kOverhead;
      }
    } catch (const Damage&) {
      if (entries.empty()) {
        throw;
      }
    }
    return entries;
  }

  Numbers bounds(const Shelf& shelf) override {
    const std::lock_guard lock(reading_);
    Query row = reader_.query(
        "SELECT coalesce((SELECT min(number) FROM entries WHERE shelf = ?1), 1), "
        "coalesce((SELECT max(number) FROM entries WHERE shelf = ?1), 0)",
        shelf_id(reader_, shelf));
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
  void require_room(std::span<const Write> writes) const {
    constexpr std::uintmax_t kGigabyte = 1 << 30;
    std::size_t bytes = 0;
    for (const Write& write : writes) {
      bytes += write.shelf.series == Series::kHeader ? 0 : write.entry.bytes.size() + kOverhead;
    }
    std::error_code unknown;
    const std::filesystem::space_info disk = std::filesystem::space(folder_, unknown);
    const double reserve =
        reserved_share_ * static_cast<double>(std::min(disk.capacity, kGigabyte));
    if (bytes > 0 && !unknown && disk.available < bytes + static_cast<std::uintmax_t>(reserve)) {
      throw StorageError(fmt::format("the disk is full, but for {} kB", disk.available / 1000));
    }
  }

  void insert(const Shelf& shelf, const StoredEntry& entry) {
    std::int64_t id = shelf_id(writer_, shelf);
    if (id == 0) {
      writer_.run("INSERT INTO shelves (instance, series) VALUES (?, ?)", shelf.instance,
                  static_cast<std::int64_t>(shelf.series));
      id = shelf_id(writer_, shelf);
    }
    writer_.run("DELETE FROM entries WHERE shelf = ? AND number = ?", id, entry.number);
    const std::int64_t parts = 1 + entry.bytes.size() / kPartBytes;
    for (std::int64_t part = 0; part < parts; ++part) {
      const auto bytes = std::string_view(entry.bytes).substr(part * kPartBytes, kPartBytes);
      writer_.run("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?)", id, entry.number, part, parts,
                  checksum(shelf, entry.number, part, parts, bytes), bytes);
    }
  }

  /// The entry that starts at the present row.
  static StoredEntry assemble(const Shelf& shelf, Query& rows) {
    StoredEntry entry{static_cast<std::uint64_t>(rows.integer(0))};
    const std::int64_t parts = rows.integer(2);
    for (std::int64_t part = 0; part == 0 || part < parts; ++part) {
      if ((part > 0 && !rows.step()) ||
          rows.integer(3) != checksum(shelf, entry.number, part, parts, rows.bytes(4))) {
        throw Damage("its checksum is wrong", entry.number);
      }
      entry.bytes += rows.bytes(4);
    }
    return entry;
  }

  const std::filesystem::path folder_;
  const double reserved_share_;
  Database writer_;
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
