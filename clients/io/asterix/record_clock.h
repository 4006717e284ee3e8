#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "covey/io/asterix/profile.h"
#include "covey/io/feeds/feed.h"
#include "covey/io/tables/calendar.h"

namespace covey::io::asterix {

/// Gives records their whole time, and passes them on as reports.
///
/// A plot of category 001 has only the time within 512 s, or none. The rest is in its radar's
/// service messages, so the first plots wait for one of those.
class RecordClock {
 public:
  explicit RecordClock(Time first_midnight)
      : first_midnight_(first_midnight), calendar_(first_midnight) {}

  void add(Record& record, Decoded& decoded);
  void finish(Decoded& decoded);

 private:
  struct WaitingPlot {
    std::uint32_t source = 0;
    std::optional<std::uint32_t> truncated_ticks;
    Report report;
  };

  void date_plot(WaitingPlot& plot, Decoded& decoded);
  void release(std::optional<std::uint32_t> source, Decoded& decoded);

  Time first_midnight_;
  Calendar calendar_;
  /// Of each radar of category 001 or 002.
  std::map<std::uint32_t, Time> latest_;
  std::vector<WaitingPlot> waiting_;
};

}  // namespace covey::io::asterix
