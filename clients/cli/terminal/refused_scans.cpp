#include "covey/cli/terminal/refused_scans.h"

#include <bit>
#include <utility>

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

void RefusedScans::note_order(const std::string& place, const ScanOrder& order) {
  std::unique_lock lock(mutex_);
  const std::string before = std::exchange(last_place_, place);
  const bool is_wild =
      std::exchange(set_aside_, order.set_aside()).value_or(-1) < order.set_aside();
  lock.unlock();
  if (is_wild) {
    add(wild_, before + ": scan set aside: its time is far ahead of the scans after it");
  }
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
  if (late_ > 0) {
    tell(fmt::format("warning: late scans left out: {}", late_));
  }
  if (faulty_ > 0) {
    throw InvalidInput(fmt::format("faulty scans left out: {}; all others were tracked", faulty_));
  }
}

}  // namespace covey::cli
