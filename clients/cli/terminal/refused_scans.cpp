#include "covey/cli/terminal/refused_scans.h"

#include <fmt/format.h>

#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/base/invalid_input.h"

namespace covey::cli {

void RefusedScans::add_late(std::string_view place, std::string_view cause) {
  add(late_, place, cause);
}

void RefusedScans::add_faulty(std::string_view place, std::string_view cause) {
  add(faulty_, place, cause);
}

void RefusedScans::add(std::size_t& count, std::string_view place, std::string_view cause) {
  constexpr std::size_t kMostTold = 10;
  const std::lock_guard lock(mutex_);
  if (++count <= kMostTold) {
    tell(fmt::format("warning: {}: scan left out: {}{}", place, cause,
                     count == kMostTold ? " (any more like it are only counted)" : ""));
  }
}

void RefusedScans::conclude() const {
  const std::lock_guard lock(mutex_);
  if (late_ > 0) {
    tell(fmt::format("warning: late scans left out: {}", late_));
  }
  if (faulty_ > 0) {
    throw InvalidInput(fmt::format("faulty scans left out: {}; all others were tracked", faulty_));
  }
}

}  // namespace covey::cli
