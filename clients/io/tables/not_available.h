#pragma once

#include <algorithm>
#include <array>
#include <string_view>

namespace covey::io {

/// Whether `cell` is how pandas, R, MATLAB, a database or a spreadsheet writes that it has no
/// value.
inline bool is_not_available(std::string_view cell) {
  constexpr auto kSpellings =
      std::to_array<std::string_view>({"NaN", "nan", "-nan", "NAN", "NaT", "NA", "<NA>", "N/A",
                                       "n/a", "#N/A", "null", "NULL", "None", "\\N", "-"});
  return std::ranges::find(kSpellings, cell) != kSpellings.end();
}

}  // namespace covey::io
