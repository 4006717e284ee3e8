#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "covey/core/attributes/attribute_table.h"
#include "covey/core/reporting/track_register.h"

namespace covey {

/// Which id goes with which name, as plain data.
struct NamedIdState {
  struct Waiting {
    TrackId id{};
    Time since;
    /// For each series: whether it has reported the id, and has yet to say that it has ended.
    std::array<bool, 2> is_open{};
  };

  /// An id that has been taken from its track, of which a series has yet to tell.
  struct Notice {
    TrackId id{};
    bool withdraws = false;
    bool ends = false;
  };

  /// The name under which each track's id has been reported.
  LabelMap<std::string> names;
  /// The ids that no track has, which wait for their names to return.
  std::map<std::string, Waiting> by_name;
  std::array<std::vector<Notice>, 2> notices;
  /// When each series last looked for those that have waited long enough.
  std::array<std::optional<Time>, 2> reviewed;
};

/// Keeps each id with the name under which it was reported. It refers to its arguments.
///
/// When a silent target returns, its old track has faded away, or the false alarms of other sensors
/// have led it astray. And where ships lie side by side, a radar's plots can draw a track from one
/// to the other. Either way the name turns up on another track, which then gets its id.
class NamedIds {
 public:
  NamedIds(const AttributeTable& attributes, TrackRegister& track_register, NamedIdState& state);

  /// In place of TrackRegister::enter(). An id that waits has not `ended`.
  TrackRegister::Changes enter(Series series, const Estimates& estimates);

  /// Whether `series` reports another track of the same name.
  [[nodiscard]] bool is_duplicate(Series series, TrackLabel label) const;

 private:
  /// For a track that is about to be reported under a `name` that its id does not have.
  void follow_name(TrackLabel label, const std::string& name, Time time,
                   std::span<const TrackLabel> ending);
  /// Takes its id from a track. The id waits if it has a name, and otherwise ends.
  void take_id_from(TrackLabel label, Time time);
  void forget_name(TrackLabel label);
  void give_notice(Series series, TrackRegister::Changes& changes);
  [[nodiscard]] std::optional<TrackId> take_idle_id(TrackLabel taker, const std::string& name,
                                                    Time time, std::span<const TrackLabel> ending);
  void end_those_overdue(Series series, Time time, std::vector<TrackId>& ended);

  const AttributeTable& attributes_;
  TrackRegister& register_;
  NamedIdState& state_;
  /// The inverse of the state's `names`.
  std::set<std::pair<std::string, TrackLabel>> holders_;
};

}  // namespace covey
