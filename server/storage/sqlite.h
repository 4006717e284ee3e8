#pragma once

// As much of SQLite as the store needs. Failures throw StorageError, or Damage for a corrupt file.

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace covey::server {

/// One execution of a statement. Whatever is bound must outlive it.
class Query {
 public:
  explicit Query(sqlite3_stmt* statement) : statement_(statement) {}

  void bind(int index, std::int64_t value);
  /// As a blob.
  void bind(int index, std::string_view bytes);

  /// Whether there is another row.
  bool step();
  [[nodiscard]] std::int64_t integer(int column) const;
  /// Valid until the next step().
  [[nodiscard]] std::string_view bytes(int column) const;

 private:
  struct Reset {
    void operator()(sqlite3_stmt* statement) const;
  };
  std::unique_ptr<sqlite3_stmt, Reset> statement_;
};

/// One connection. One thread at a time may use it.
class Database {
 public:
  explicit Database(const std::filesystem::path& file);

  /// `sql` must be a literal: each is prepared once. Values never become part of it.
  template <class... Values>
  Query query(const char* sql, const Values&... values) {
    Query query(prepared(sql));
    [[maybe_unused]] int index = 0;
    (query.bind(++index, values), ...);
    return query;
  }

  template <class... Values>
  void run(const char* sql, const Values&... values) {
    for (Query rows = query(sql, values...); rows.step();) {
    }
  }

  /// The first column of the first row, or 0.
  template <class... Values>
  std::int64_t integer(const char* sql, const Values&... values) {
    Query rows = query(sql, values...);
    return rows.step() ? rows.integer(0) : 0;
  }

  /// By the last statement that could change any.
  [[nodiscard]] int changed_rows() const;

  /// Commits what `work` does, or nothing if that or the commit throws.
  template <class Work>
  void transact(const Work& work) {
    run("BEGIN IMMEDIATE");
    try {
      work();
      run("COMMIT");
    } catch (...) {
      roll_back();
      throw;
    }
  }

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  sqlite3_stmt* prepared(const char* sql);
  void roll_back();

  std::unique_ptr<sqlite3, Close> connection_;
  std::map<const char*, std::unique_ptr<sqlite3_stmt, Close>> statements_;
};

}  // namespace covey::server
