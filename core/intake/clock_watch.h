#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "covey/core/base/time.h"
#include "covey/core/pipeline.h"

namespace covey {

/// Decides which of the sensors' times to believe. The *present* is the newest that it does.
///
/// - A *leap* is a step of more than `max_gap`. It is believed once further scans in a row have
///   followed it.
/// - A *jump* is a shorter step that would still make the other sensors late. It is believed once a
///   second sensor has made it too, or the others have had their time to speak.
/// - A scan that goes on from the present *contradicts* both. A sensor that the others keep
///   contradicting is *set aside*, until one of its scans is in line again.
/// - If it has believed wrongly, the sound scans come late. When they persistently go on from the
///   time that it left, the tracker's time should be reset.
class ClockWatch {
 public:
  struct Sensor {
    /// Of its last scan that was in line, and about its longest recent step.
    std::optional<Time> last;
    double stride = 0;
    /// By other sensors, since it was last in line or the present had caught up with it.
    std::uint32_t contradictions = 0;
    /// Its time at the last of them, and how many seconds that was ahead.
    Time contradicted;
    double lead = 0;
  };

  /// One sensor's times that are ahead, and neither believed nor contradicted yet.
  struct Doubt {
    Time first;
    Time newest;
    bool is_leap = false;
  };

  /// A step that was believed. No scan between `from` and `to` has been admitted.
  struct Gap {
    std::string sensor;
    /// None for the step to the very first time.
    std::optional<Time> from;
    Time to;
    /// The present's, before the step.
    double stride = 0;
    /// Whether a second sensor has followed.
    bool confirmed = false;
    std::uint64_t scans_before = 0;
  };

  /// Late scans that go on in a gap.
  struct Return {
    Time first;
    Time newest;
    Time present_at_first;
    std::uint32_t distinct_times = 1;
    /// The sensor whose word stands against theirs. Any other that is in line ends the return.
    std::string opponent;
  };

  /// All but what follow() sets.
  struct State {
    std::optional<Time> present;
    bool anchored = false;    ///< Whether a second time has borne out the first.
    double stride = 0;        ///< About the longest recent step of the present.
    std::vector<Time> leaps;  ///< The distinct times of the leaps in a row so far.
    std::uint64_t scans = 0;
    std::map<std::string, Sensor> sensors;
    std::map<std::string, Doubt> doubts;
    std::vector<Gap> last_leaps;  ///< A few, the oldest first.
    std::optional<Gap> last_jump;
    std::optional<Return> returning;
  };

  enum class Verdict : std::uint8_t {
    /// Time starts anew with it.
    kFirst,
    /// All times that are still ahead of the present are contradicted.
    kInLine,
    /// It contradicts nothing. If it is ahead, it may have been believed since.
    kUndecided
  };

  /// Goes by a resolved `pipeline` from now on.
  void follow(const Pipeline& pipeline);

  /// For a scan that is not late.
  Verdict judge(const std::string& sensor, Time time);

  /// For a scan that is late. Returns whether time should be reset for it. Nothing else depends on
  /// these calls, since a server's log has no late scans.
  bool note_late(const std::string& sensor, Time time);

  /// Waits no longer for other sensors to speak. Those that are contradicted stay in doubt.
  void believe_jumps();

  /// The same for every doubt but those of sensors that are set aside.
  void believe_all();

  /// Forgets the present, and sets aside a sensor that alone has led to it.
  void reset();

  /// Nothing can show the very first time to be wild but a far earlier one after it.
  [[nodiscard]] bool starts_anew(Time time) const;

  [[nodiscard]] const std::optional<Time>& present() const { return state_.present; }

  /// The present, or the time of a jump that nothing speaks against. Scans up to the present need
  /// not wait for that to be settled. There must be a present.
  [[nodiscard]] Time horizon() const;

  [[nodiscard]] bool is_set_aside(const std::string& sensor) const;

  /// The sensors that are set aside, and by how many seconds each is ahead.
  [[nodiscard]] NamedValues leads() const;

  [[nodiscard]] State& state() { return state_; }

 private:
  [[nodiscard]] double reach() const;
  [[nodiscard]] double slack() const;
  [[nodiscard]] double revisit_time_of(const std::string& sensor) const;
  [[nodiscard]] std::optional<double> patience_with(const std::string& sensor) const;
  [[nodiscard]] bool is_open_jump(const std::string& sensor, const Doubt& doubt) const;
  [[nodiscard]] const Gap* gap_of(const std::string& sensor, Time time) const;
  [[nodiscard]] bool leads_back(const Gap& leap, Time time) const;
  Doubt& doubt(const std::string& sensor, Time time, bool is_leap);
  void judge_leap(const std::string& sensor, Time time);
  void judge_jump(const std::string& sensor, Time time, double patience);
  void take_in_line(const std::string& sensor, Time time);
  void believe(const std::string& sensor);
  void note_gap(const std::string& sensor, Time to);
  void advance_to(Time time);
  void settle_doubts();

  double max_delay_ = 0;
  double max_gap_ = 0;
  /// Of each sensor, or 0 if it has none.
  std::map<std::string, double> revisit_times_;
  State state_;
};

}  // namespace covey
