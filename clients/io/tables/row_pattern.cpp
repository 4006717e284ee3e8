#include "covey/io/tables/row_pattern.h"

#include <algorithm>
#include <charconv>

namespace covey::io {
namespace {

bool skip_prefix(std::string_view& text, std::string_view prefix) {
  const bool fits = prefix.size() == 1 ? text.starts_with(prefix.front())
                                       : prefix.empty() || text.starts_with(prefix);
  text.remove_prefix(fits ? prefix.size() : 0);
  return fits;
}

}  // namespace

RowPattern::RowPattern(std::string_view line, std::span<const std::string_view> cells,
                       std::span<const Table::Numbers> columns) {
  for (std::size_t place = 0; place < columns.size(); ++place) {
    gaps_.push_back({.place = place, .numbers = columns[place]});
  }
  std::ranges::sort(gaps_, {}, [](const Gap& gap) { return gap.numbers.column; });
  rest_ = line;
  for (Gap& gap : gaps_) {
    const std::string_view cell = cells[gap.numbers.column];
    gap.before = {rest_.begin(), cell.begin()};
    rest_.remove_prefix(gap.before.size() + cell.size());
  }
}

RowPattern::Taken RowPattern::take(std::string_view text, const Table::Taker& taker) const {
  std::vector<double> row(gaps_.size());
  Taken taken;
  for (std::string_view rest = text; take_line(rest, row) && taker(row);) {
    taken = {taken.rows + 1, text.size() - rest.size()};
  }
  return taken;
}

bool RowPattern::take_line(std::string_view& text, std::span<double> values) const {
  for (const auto& [before, place, numbers] : gaps_) {
    if (!skip_prefix(text, before)) {
      return false;
    }
    double value = 0;
    const auto [end, failure] = std::from_chars(text.begin(), text.end(), value);
    values[place] = value *= numbers.scale;
    if (failure != std::errc{} ||
        !(value >= numbers.allowed.low && value <= numbers.allowed.high)) {
      return false;
    }
    text = {end, text.end()};
  }
  return skip_prefix(text, rest_) && (skip_prefix(text, "\n") || skip_prefix(text, "\r\n"));
}

}  // namespace covey::io
