#include "covey/server/storage/sqlite.h"

#include <system_error>

#include <fmt/format.h>
#include <sqlite3.h>

#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

void check(int result, sqlite3* connection) {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) {
    return;
  }
  std::string message = sqlite3_errmsg(connection);
  if (result == SQLITE_CORRUPT || result == SQLITE_NOTADB) {
    throw Damage(message);
  }
  if (const int cause = sqlite3_system_errno(connection);
      cause != 0 && (result == SQLITE_IOERR || result == SQLITE_CANTOPEN)) {
    message += fmt::format(" ({})", std::generic_category().message(cause));
  }
  throw StorageError(message);
}

}  // namespace

void Query::Reset::operator()(sqlite3_stmt* statement) const {
  sqlite3_reset(statement);
}

void Query::bind(int index, std::int64_t value) {
  check(sqlite3_bind_int64(statement_.get(), index, value), sqlite3_db_handle(statement_.get()));
}

void Query::bind(int index, std::string_view bytes) {
  check(sqlite3_bind_blob64(statement_.get(), index, bytes.empty() ? "" : bytes.data(),
                            bytes.size(), SQLITE_STATIC),
        sqlite3_db_handle(statement_.get()));
}

bool Query::step() {
  const int result = sqlite3_step(statement_.get());
  check(result, sqlite3_db_handle(statement_.get()));
  return result == SQLITE_ROW;
}

std::int64_t Query::integer(int column) const {
  return sqlite3_column_int64(statement_.get(), column);
}

std::string_view Query::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column))};
}

void Database::Close::operator()(sqlite3* connection) const {
  sqlite3_close(connection);
}

void Database::Close::operator()(sqlite3_stmt* statement) const {
  sqlite3_finalize(statement);
}

Database::Database(const std::filesystem::path& file) {
  constexpr int kPatienceMs =
      5000;  // For another program that looks at the file, such as a backup.
  sqlite3* connection = nullptr;
  const int result =
      sqlite3_open_v2(file.c_str(), &connection,
                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  check(result, connection);
  sqlite3_busy_timeout(connection, kPatienceMs);
}

sqlite3_stmt* Database::prepared(const char* sql) {
  auto& statement = statements_[sql];
  if (!statement) {
    sqlite3_stmt* made = nullptr;
    check(sqlite3_prepare_v3(connection_.get(), sql, -1, SQLITE_PREPARE_PERSISTENT, &made, nullptr),
          connection_.get());
    statement.reset(made);
  }
  return statement.get();
}

int Database::changed_rows() const {
  return sqlite3_changes(connection_.get());
}

// After a full disk SQLite may have rolled back already, and this then fails harmlessly.
void Database::roll_back() {
  sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace covey::server
