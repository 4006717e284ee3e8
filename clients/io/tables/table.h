#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"
#include "covey/io/bytes/lines.h"

namespace covey::io {

/// Where a row is in its file. Each scan notes one, so it is put into words only for a message.
struct RowPlace {
  std::size_t number = 0;
  /// What that counts, such as "byte" or "packet". It is a literal.
  std::string_view unit = "line";
};

struct Report;

/// A stream of rows of named cells, which is what every format of input comes to. Errors are
/// InvalidInput, and name the place.
class Table {
 public:
  virtual ~Table() = default;

  /// Moves to the next row, and returns whether there is one. After a BrokenRow it can go on.
  virtual bool next_row() = 0;

  [[nodiscard]] virtual std::optional<std::size_t> find_column(std::string_view name);
  [[nodiscard]] std::size_t column(std::string_view name);
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }
  /// As the file spells it.
  [[nodiscard]] virtual const std::vector<std::string>& written_header() const { return header_; }

  /// Valid until the next row.
  [[nodiscard]] virtual std::string_view cell(std::size_t column) const = 0;
  /// Whether the row has the column at all, where rows can differ in that.
  [[nodiscard]] virtual bool has(std::size_t /*column*/) const { return true; }
  [[nodiscard]] virtual bool is_empty(std::size_t column) const { return cell(column).empty(); }
  /// Not a number if the cell holds none.
  [[nodiscard]] virtual double number(std::size_t column) = 0;
  /// Throws BrokenRow if the cell holds none.
  [[nodiscard]] virtual Time time(std::size_t column) = 0;

  /// A column of numbers, which are `scale` times what its cells say.
  struct Numbers {
    std::size_t column = 0;
    double scale = 1;
    Interval allowed;
  };

  /// Takes a row's numbers, or returns false to leave that row to next_row().
  using Taker = std::function<bool(std::span<const double> numbers)>;

  /// A short cut past next_row(), which a table need not take. It passes over rows that repeat this
  /// one but for allowed numbers in `columns`, as long as those are taken. No cell is valid after
  /// it.
  virtual void take_alike(std::span<const Numbers> /*columns*/, const Taker& /*take*/) {}

  /// Whether the row is known to be the last of its scan, so that no one need wait for the next.
  [[nodiscard]] virtual bool ends_scan() const { return false; }
  /// What the row was decoded from, if the table is a sensor's own feed.
  [[nodiscard]] virtual const Report* report() const { return nullptr; }

  [[nodiscard]] virtual RowPlace row_place() const = 0;
  /// If the table sorts or drops rows: how many came before this one in its source.
  [[nodiscard]] virtual std::optional<std::size_t> source_row() const { return std::nullopt; }
  /// Such as "FILE, line N".
  [[nodiscard]] std::string place(const RowPlace& row) const;
  [[nodiscard]] std::string place() const { return place(row_place()); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Says that the row's cell breaks `rule`.
  [[nodiscard]] std::string complaint(std::size_t column, std::string_view rule) const;
  [[nodiscard]] BrokenRow error(std::string_view cause) const;

  /// Whether rows can differ in their columns. If so, the header has only those that were asked
  /// for or added.
  [[nodiscard]] virtual bool has_open_header() const { return false; }
  virtual void add_columns_of_row() {}
  /// Appends the row as a line of CSV, as covey has read it: in seconds, and with decimal points.
  virtual void append_csv(std::string& text);

  /// The share read so far, if the end is known.
  [[nodiscard]] virtual std::optional<double> progress() const = 0;
  /// Whether its rows so far differ from those of its file, by more than their spelling.
  [[nodiscard]] virtual bool has_made_repairs() const { return false; }
  /// Tells of whatever it has passed over.
  virtual void conclude() const {}

 protected:
  explicit Table(std::string name) : name_(std::move(name)) {}

  std::vector<std::string>& columns() { return header_; }

 private:
  std::string name_;
  std::vector<std::string> header_;
};

/// Not a number unless all of `text` is one.
double parse_number(std::string_view text);

}  // namespace covey::io
