#pragma once

#include <array>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "covey/core/attributes/attribute_table.h"
#include "covey/core/reporting/track_register.h"

namespace covey {

/// The ids of named tracks that have ended, which wait for their names to return. As plain data.
struct WaitingIds {
  struct Waiting {
    TrackId id{};
    Time since;
    /// For each series: whether it has reported the id, and has yet to say that it has ended.
    std::array<bool, 2> is_open{};
  };

  std::map<std::string, Waiting> by_name;
  /// When each series last looked for those that have waited long enough.
  std::array<std::optional<Time>, 2> reviewed;
};

/// Lets a target that falls silent take up its id again. It refers to its arguments.
///
/// Its old track is of no use by then. It has faded away, or the false alarms of other sensors have
/// led it astray. So the name begins a new track, which gets the id.
class NamedIds {
 public:
  NamedIds(const AttributeTable& attributes, TrackRegister& track_register, WaitingIds& waiting)
      : attributes_(attributes), register_(track_register), waiting_(waiting) {}

  /// In place of TrackRegister::enter(). An id that waits has not `ended`.
  TrackRegister::Changes enter(Series series, const Estimates& estimates);

  /// Whether `series` reports another track of the same name.
  [[nodiscard]] bool is_duplicate(Series series, TrackLabel label) const;

 private:
  [[nodiscard]] std::optional<TrackId> take_idle_id(const std::string& name, Time time,
                                                    std::span<const TrackLabel> ending);
  void end_those_overdue(Series series, Time time, std::vector<TrackId>& ended);

  const AttributeTable& attributes_;
  TrackRegister& register_;
  WaitingIds& waiting_;
};

}  // namespace covey
