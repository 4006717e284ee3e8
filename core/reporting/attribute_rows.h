#pragma once

#include <cstddef>
#include <vector>

#include "covey/core/scan.h"

// Rows of the attributes of target sets, whose columns can differ from one set to the next.
namespace covey {

/// New rows have no values.
void resize_attributes(std::vector<Attribute>& columns, std::size_t rows);

/// `to` has so many `rows`, and gains the columns that it lacks. It may be `from` itself.
void copy_attributes(const std::vector<Attribute>& from, std::size_t source,
                     std::vector<Attribute>& to, std::size_t row, std::size_t rows);

}  // namespace covey
