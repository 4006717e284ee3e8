#include "covey/cli/options/region.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "covey/core/base/require.h"

namespace covey::cli {

Region parse_region(std::string_view text) {
  std::array<double, 4> bounds{};
  const std::string cells = std::string(text) + ',';
  const char* next = cells.data();
  const char* const last = cells.data() + cells.size();
  const bool numbers = std::ranges::all_of(bounds, [&](double& bound) {
    const auto [end, error] = std::from_chars(next, last, bound);
    next = end + 1;
    return error == std::errc{} && *end == ',';
  });
  if (numbers && next == last && bounds[0] <= bounds[1] && bounds[2] <= bounds[3]) {
    return {{bounds[0], bounds[1]}, {bounds[2], bounds[3]}};
  }
  throw InvalidInput("--region", in_quotes(text), "must be X0,X1,Y0,Y1, with the lower ones first");
}

}  // namespace covey::cli
