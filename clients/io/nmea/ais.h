#pragma once

// The messages of ITU-R M.1371, "Technical characteristics for an automatic identification system
// using time division multiple access in the VHF maritime mobile frequency band", Annex 8.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covey/io/feeds/feed.h"
#include "covey/io/feeds/fields.h"
#include "covey/io/feeds/generations.h"

namespace covey::io::nmea {

/// A position report, which has no time but the second of its minute.
struct AisPosition {
  Report report;
  std::optional<int> second;
  double heading_degrees = Report::kNone;
};

/// Joins the sentences of messages, and remembers what each ship has said of itself.
class Ais {
 public:
  /// `fields` are those of a VDM or VDO sentence. Nothing unless it completes a position report.
  std::optional<AisPosition> read(const Fields& fields, std::string_view station, Decoded& decoded);

 private:
  struct Ship {
    std::string name;
    std::string callsign;
    std::string_view class_name;
  };

  /// The sentences so far of a message that takes several.
  struct Partial {
    std::string key;
    double parts = 0;
    std::string payload;
  };

  /// The whole payload, if `fields` complete one.
  std::optional<std::string> join(const Fields& fields, std::string_view station, Decoded& decoded);
  std::optional<AisPosition> read_message(std::string_view text, Decoded& decoded);

  std::vector<Partial> partials_;  ///< Newest first.
  Generations<Ship> ships_;
};

}  // namespace covey::io::nmea
