#include "covey/core/reporting/attribute_rows.h"

#include <algorithm>
#include <cmath>

#include "covey/core/models/attribute_names.h"

namespace covey {

void resize_attributes(std::vector<Attribute>& columns, std::size_t rows) {
  for (auto& [name, texts, numbers] : columns) {
    holds_text(name) ? texts.resize(rows) : numbers.resize(rows, NAN);
  }
}

void copy_attributes(const std::vector<Attribute>& from, std::size_t source,
                     std::vector<Attribute>& to, std::size_t row, std::size_t rows) {
  for (const Attribute& column : from) {
    if (find_attribute(to, column.name) == nullptr) {
      to.push_back({column.name});
    }
  }
  resize_attributes(to, rows);
  for (auto& [name, texts, numbers] : to) {
    const Attribute* column = find_attribute(from, name);
    if (holds_text(name)) {
      texts[row] = column != nullptr && source < column->texts.size() ? column->texts[source] : "";
    } else {
      numbers[row] =
          column != nullptr && source < column->numbers.size() ? column->numbers[source] : NAN;
    }
  }
}

}  // namespace covey
