#include "covey/io/feeds/feed.h"

#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include "covey/io/messages.h"

namespace covey::io {

void Decoded::pass_over(std::string_view what) {
  const auto known = passed_over_.find(what);
  ++(known != passed_over_.end() ? known->second : passed_over_[std::string(what)]);
}

// A gateway runs for months, so later ones are still told, but ever more rarely.
void Decoded::damage(std::string_view cause) {
  constexpr std::size_t kMostTold = 10;
  ++damaged_;
  if (damaged_ <= kMostTold || std::has_single_bit(damaged_)) {
    tell(fmt::format("warning: {}, {} {}: left out, since {}; that makes {}", input_, place.unit,
                     place.number, cause, damaged_));
  }
}

void Decoded::note(std::string_view message) {
  if (std::ranges::find(noted_, message) == noted_.end()) {
    tell(fmt::format("{}: {}", input_, noted_.emplace_back(message)));
  }
}

void Decoded::tell_totals() const {
  for (const auto& [what, count] : passed_over_) {
    tell(fmt::format("{}: passed over {}: {}", input_, what, count));
  }
  if (damaged_ > 0) {
    tell(fmt::format("warning: {}: damaged or foreign data left out: {}", input_, damaged_));
  }
}

}  // namespace covey::io
