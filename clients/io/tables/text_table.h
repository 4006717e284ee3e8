#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "covey/io/tables/table.h"
#include "covey/io/tables/time_reader.h"

namespace covey::io {

/// A table whose numbers and times are written out as text.
class TextTable : public Table {
 public:
  [[nodiscard]] double number(std::size_t column) override;
  /// A bare time of day takes its day from the column `date`.
  [[nodiscard]] Time time(std::size_t column) override;

 protected:
  TextTable(std::string name, const TimeOptions& times) : Table(std::move(name)), times_(times) {}

  TimeReader& times() { return times_; }

 private:
  /// The cell, with a point for its decimal mark. Valid until the next call.
  virtual std::string_view decimal(std::size_t column) { return cell(column); }

  TimeReader times_;
  /// The last cell that was read as a time, since all the rows of a scan repeat it.
  std::string last_text_;
  Time last_time_;
};

}  // namespace covey::io
