#include "covey/io/scans/attribute_columns.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "covey/core/intake/scan_checker.h"
#include "covey/core/models/attribute_names.h"

namespace covey::io {

AttributeColumns::AttributeColumns(Table& table, SensorOptions sensor, const NamedValues& classes)
    : table_(table), sensor_(std::move(sensor)) {
  for (const auto& [name, share] : classes) {
    classes_.push_back(name);
  }
  find();
}

void AttributeColumns::find() {
  std::set<std::string> names(sensor_.attributes.begin(), sensor_.attributes.end());
  names.erase(std::string(kAppearance));
  if (names.erase(std::string(kSize)) > 0) {
    names.insert(kSizes.begin(), kSizes.end());
  }
  for (std::string_view name : table_.header()) {
    name.remove_prefix(name.starts_with(kEscapedPrefix) ? kEscapedPrefix.size() : 0);
    if (uses_attribute(sensor_, name)) {
      names.emplace(name);
    }
  }
  texts_.clear();
  numbers_.clear();
  for (const std::string& name : names) {
    if (holds_text(name)) {
      texts_.emplace_back(table_, name);
    } else {
      numbers_.emplace_back(table_, name);
    }
  }
  std::erase_if(texts_, [](const TextColumns& text) { return !text.is_there(); });
  columns_seen_ = table_.header().size();
}

void AttributeColumns::read(std::size_t earlier, Scan& scan) {
  if (table_.header().size() != columns_seen_) {  // In JSON Lines, any row can bring a column.
    find();
  }
  // Each row has them in the same order, and an appearance has hundreds.
  std::size_t place = 0;
  const auto attribute = [&](const std::string& name) -> Attribute& {
    std::vector<Attribute>& all = scan.attributes;
    if (place >= all.size() || all[place].name != name) {
      place = earlier == 0 && place == all.size()
                  ? place
                  : std::ranges::find(all, name, &Attribute::name) - all.begin();
    }
    return place++ < all.size() ? all[place - 1] : all.emplace_back(Attribute{name});
  };
  for (const TextColumns& text : texts_) {
    auto [value, column] = text.read();
    // A format's classes are its own, and a pipeline need not know them all.
    if (text.name() == kClass && table_.report() != nullptr &&
        std::ranges::find(classes_, value) == classes_.end()) {
      value.clear();
    }
    if (const auto rule = broken_attribute_rule(text.name(), value, classes_)) {
      throw SpoiltScan(table_.complaint(column, *rule));
    }
    std::vector<std::string>& texts = attribute(text.name()).texts;
    texts.resize(earlier);
    texts.push_back(std::move(value));
  }
  std::size_t appearance_columns = 0;
  std::size_t appearance_cells = 0;
  for (const Quantity& number : numbers_) {
    const double value = number.read().value_or(NAN);
    std::vector<double>& numbers = attribute(number.term()).numbers;
    numbers.resize(earlier, NAN);
    numbers.push_back(value);
    if (appearance_term(number.term())) {
      ++appearance_columns;
      appearance_cells += std::isnan(value) ? 0 : 1;
    }
  }
  if (const std::size_t wanted = sensor_.appearance_length.value_or(appearance_columns);
      appearance_cells > 0 && appearance_cells != wanted) {
    throw SpoiltScan(
        fmt::format("the appearance has {} numbers, but needs {}", appearance_cells, wanted));
  }
}

}  // namespace covey::io
