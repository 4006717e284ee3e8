#include "covey/io/tables/text_table.h"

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

}  // namespace covey::io
