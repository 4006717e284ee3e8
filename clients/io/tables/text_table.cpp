#include "covey/io/tables/text_table.h"

#include <cmath>

#include "covey/core/models/attribute_names.h"
#include "covey/io/estimates/csv_cells.h"

namespace covey::io {

double TextTable::number(std::size_t column) {
  return parse_number(decimal(column));
}

Time TextTable::time(std::size_t column) {
  const std::string_view text = cell(column);
  if (!text.empty() && text == last_text_) {
    return last_time_;
  }
  const bool is_time_of_day = text.substr(0, 3).find(':') != std::string_view::npos;
  const std::optional<std::size_t> date = is_time_of_day ? find_column("date") : std::nullopt;
  try {
    const std::optional<Time> written = times_.from_text(text, date ? cell(*date) : "");
    last_time_ = written ? *written : times_.from_number(decimal(column));
  } catch (const UnreadableTime& rule) {
    throw error(complaint(column, rule.what()));
  }
  last_text_ = is_time_of_day ? "" : text;
  return last_time_;
}

void TextTable::append_csv(std::string& text) {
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

}  // namespace covey::io
