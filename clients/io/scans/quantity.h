#pragma once

// One number or text of a scan's row, which the table may hold in one of several columns.

#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "covey/io/tables/table.h"

namespace covey::io {

/// A row spoils its scan. The message gives the cause, but not the place.
class SpoiltScan : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A number. Refers to the table.
class Quantity {
 public:
  /// One of the columns that it can come from.
  struct Form {
    std::size_t column = 0;
    double scale = 1;
    /// Whether the column has a standard deviation, where the quantity is a variance.
    bool squared = false;
  };

  /// It is in the column of `prefix` and `term`. An angle may be in one that ends in _deg too.
  Quantity(Table& table, std::string term, const std::string& prefix = "");

  /// Lets a variance come from the columns of its `deviation` too.
  void add_squares_of(const Quantity& deviation);

  [[nodiscard]] const std::string& term() const { return term_; }
  [[nodiscard]] std::span<const Form> forms() const { return forms_; }
  [[nodiscard]] bool is_there() const { return !forms_.empty(); }

  /// Nothing if its cells are empty. Throws SpoiltScan.
  [[nodiscard]] std::optional<double> read() const;
  /// `value`, which read() gave. Throws SpoiltScan if there is none.
  [[nodiscard]] double require(std::optional<double> value) const;

 private:
  Table* table_;
  std::string term_;
  std::vector<Form> forms_;
};

/// Leads the name of a column of texts that plain cells could not give back exactly. Each awkward
/// byte is %XX there.
inline constexpr std::string_view kEscapedPrefix = "covey_";

/// A text, plain or escaped. Refers to the table.
class TextColumns {
 public:
  struct Cell {
    std::string text;
    std::size_t column = 0;
  };

  TextColumns(Table& table, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_there() const { return plain_ || escaped_; }

  /// It must be there. Throws SpoiltScan.
  [[nodiscard]] Cell read() const;

 private:
  const Table* table_;
  std::string name_;
  std::optional<std::size_t> plain_;
  std::optional<std::size_t> escaped_;
};

}  // namespace covey::io
