#include "covey/cli/terminal/refused_scans.h"

#include <bit>

#include <fmt/format.h>

#include "covey/cli/terminal/messages.h"
#include "covey/core/base/invalid_input.h"

namespace covey::cli {

void RefusedScans::add_late(std::string_view place, std::string_view cause) {
  add(late_, fmt::format("{}: scan left out: {}", place, cause));
}

void RefusedScans::add_faulty(std::string_view place, std::string_view cause) {
  add(faulty_, fmt::format("{}: scan left out: {}", place, cause));
}

void RefusedScans::add_broken(std::string_view message) {
  add(faulty_, message);
}

void RefusedScans::add_duplicate() {
  const std::lock_guard lock(mutex_);
  ++duplicates_;
}

void RefusedScans::add_wild(std::string_view place) {
  add(wild_, fmt::format("{}: scan set aside: its time is far ahead of the scans after it", place));
}

// A gateway runs for months, so later ones are still told, but ever more rarely.
void RefusedScans::add(std::size_t& count, std::string_view message) {
  constexpr std::size_t kMostTold = 10;
  const std::lock_guard lock(mutex_);
  if (++count <= kMostTold) {
    tell(fmt::format("warning: {}{}", message,
                     count == kMostTold ? " (any more like it are only counted)" : ""));
  } else if (count > 1000 && std::has_single_bit(count)) {
    tell(fmt::format("warning: {} (that makes {} like it)", message, count));
  }
}

void RefusedScans::conclude() const {
  const std::lock_guard lock(mutex_);
  if (duplicates_ > 0) {
    tell(fmt::format("scans that the tracker had already: {}", duplicates_));
  }
  if (late_ > 0) {
    tell(fmt::format("warning: late scans left out: {}", late_));
  }
  if (faulty_ > 0) {
    throw InvalidInput(fmt::format("faulty scans left out: {}; all others were tracked", faulty_));
  }
}

}  // namespace covey::cli
