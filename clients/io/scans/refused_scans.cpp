#include "covey/io/scans/refused_scans.h"

#include <bit>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/io/messages.h"

namespace covey::io {

void RefusedScans::add_late(std::string_view place, std::string_view cause) {
  add(late_, fmt::format("{}: scan left out: {}", place, cause));
}

void RefusedScans::add_faulty(std::string_view place, std::string_view cause) {
  add(faulty_, fmt::format("{}: scan left out: {}", place, cause));
}

void RefusedScans::add_bad_row(std::string_view place, std::string_view cause) {
  add(bad_rows_, fmt::format("{}: row left out: {}", place, cause));
}

bool RefusedScans::has_bad_rows() const {
  const std::lock_guard lock(mutex_);
  return bad_rows_ > 0;
}

void RefusedScans::add_broken(std::string_view message) {
  add(faulty_, message);
}

void RefusedScans::add_duplicate() {
  const std::lock_guard lock(mutex_);
  ++duplicates_;
}

void RefusedScans::add_unused(std::string_view input, const std::string& source) {
  constexpr std::size_t kMostSources = 20;
  const std::lock_guard lock(mutex_);
  ++unused_;
  if (unused_sources_.size() < kMostSources && unused_sources_.insert(source).second) {
    tell(
        fmt::format("warning: {0}: no sensor takes the source {1}; --sensor NAME={1} gives it to "
                    "one that measures what it has",
                    input, source));
  }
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
  if (unused_ > 0) {
    tell(fmt::format("reports that no sensor took: {}", unused_));
  }
  if (bad_rows_ > 0) {
    tell(fmt::format("warning: rows left out: {}", bad_rows_));
  }
  if (late_ > 0) {
    tell(fmt::format(
        "warning: late scans left out: {}; --tidy sorts a table, and max_delay waits for them",
        late_));
  }
  if (faulty_ > 0) {
    throw InvalidInput(fmt::format("faulty scans left out: {}; all others were tracked", faulty_));
  }
}

}  // namespace covey::io
