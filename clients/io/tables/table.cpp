#include "covey/io/tables/table.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/core/models/attribute_names.h"
#include "covey/io/estimates/csv_cells.h"

namespace covey::io {

std::optional<std::size_t> Table::find_column(std::string_view name) {
  if (std::ranges::count(header_, name) > 1) {
    throw InvalidInput(fmt::format("{}: the header has more than one column '{}'", name_, name));
  }
  const auto found = std::ranges::find(header_, name);
  return found == header_.end() ? std::nullopt
                                : std::optional<std::size_t>(found - header_.begin());
}

std::size_t Table::column(std::string_view name) {
  if (const auto found = find_column(name)) {
    return *found;
  }
  throw InvalidInput(fmt::format(
      "{0}: the header {1} has no column '{2}'; for scans, --column {2}=HEADER names another",
      name_, in_quotes(fmt::to_string(fmt::join(header_, ","))), name));
}

void Table::append_csv(std::string& text) {
  for (std::size_t column = 0; column < header().size(); ++column) {
    const std::string name = header()[column];
    // The zeros that lead a squawk or an MMSI are part of it.
    const bool is_text = name == "sensor" || name == "tag" || holds_text(name) ||
                         cell(column).find_first_not_of("0123456789+-.,eE") != std::string::npos;
    text += column == 0 ? "" : ",";
    if (name == "time" && !is_empty(column)) {
      text += format_time(time(column));
    } else if (is_text || std::isnan(number(column))) {
      text += text_cell(cell(column));
    } else {
      const double value = number(column);
      text += value == parse_number(cell(column)) ? std::string(cell(column)) : number_cell(value);
    }
  }
  text += '\n';
}

std::string Table::place(const RowPlace& row) const {
  return fmt::format("{}, {} {}", name_, row.unit, row.number);
}

std::string Table::complaint(std::size_t column, std::string_view rule) const {
  return fmt::format("{} is {}, but {}", header_[column],
                     cell(column).empty() ? "empty" : in_quotes(cell(column)), rule);
}

BrokenRow Table::error(std::string_view cause) const {
  return BrokenRow{fmt::format("{}: {}", place(), cause)};
}

double parse_number(std::string_view text) {
  text.remove_prefix(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  double value = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), value);
  return failure == std::errc{} && end == text.end() ? value
                                                     : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace covey::io
