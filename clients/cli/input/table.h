#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "covey/cli/input/lines.h"
#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"

namespace covey::cli {

/// Where a row is in its file. Each scan notes one, so it is put into words only for a message.
struct RowPlace {
  std::size_t line = 0;
  /// In a format without lines: such as "packet 12".
  std::string part;
};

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

  /// Valid until the next row.
  [[nodiscard]] virtual std::string_view cell(std::size_t column) const = 0;
  /// Whether the row has the column at all, where rows can differ in that.
  [[nodiscard]] virtual bool has(std::size_t /*column*/) const { return true; }
  /// Not a number if the cell holds none.
  [[nodiscard]] double number(std::size_t column);
  /// From seconds, or from an ISO 8601 date and time.
  [[nodiscard]] Time time(std::size_t column);

  /// A column of numbers, which are `scale` times what its cells say.
  struct Numbers {
    std::size_t column = 0;
    double scale = 1;
    Interval allowed;
  };

  /// A short cut past next_row(), which a table need not take. It passes over rows that repeat this
  /// one but for allowed numbers in `columns`, and appends those to `values` until that has `most`.
  /// No cell is valid after it.
  virtual void take_alike(std::span<const Numbers> /*columns*/, std::size_t /*most*/,
                          std::vector<double>& /*values*/) {}

  /// Whether the row is known to be the last of its scan, so that no one need wait for the next.
  [[nodiscard]] virtual bool ends_scan() const { return false; }
  /// Whether each plot has its own time, so that only a rotating radar can have made them.
  [[nodiscard]] virtual bool holds_plots() const { return false; }

  [[nodiscard]] virtual RowPlace row_place() const = 0;
  /// Such as "FILE, line N".
  [[nodiscard]] std::string place(const RowPlace& row) const;
  [[nodiscard]] std::string place() const { return place(row_place()); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Says that the row's cell breaks `rule`.
  [[nodiscard]] std::string complaint(std::size_t column, std::string_view rule) const;
  [[nodiscard]] BrokenRow error(std::string_view cause) const;

  /// The share read so far, if the end is known.
  [[nodiscard]] virtual std::optional<double> progress() const = 0;
  /// Tells of whatever it has passed over.
  virtual void conclude() const {}

 protected:
  explicit Table(std::string name) : name_(std::move(name)) {}

  std::vector<std::string>& columns() { return header_; }

 private:
  /// The cell, with a point for its decimal mark. Valid until the next call.
  virtual std::string_view decimal(std::size_t column) { return cell(column); }

  std::string name_;
  std::vector<std::string> header_;
};

/// Not a number unless all of `text` is one.
double parse_number(std::string_view text);

}  // namespace covey::cli
