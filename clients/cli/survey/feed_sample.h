#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/io/feeds/report.h"

namespace covey::cli {

struct Chains;

/// Gives `sensor` the model of the report's position, and returns whether it has one.
bool recognise_position(const io::Report& report, SensorOptions& sensor);

/// What the reports of one source say beside their positions.
struct FeedSample {
  /// A report that is later than so many seconds has a wrong time.
  static constexpr double kWild = 10;

  /// What a radar says of itself goes to `sensor`.
  void add(const io::Report& report, SensorOptions& sensor);
  void note_lateness(double seconds);
  /// Whether the report can be of the same sensor as those so far.
  [[nodiscard]] bool is_like(const io::Report& report) const;

  /// The time between two reports of a target that this `share` of such times lie below.
  [[nodiscard]] double interval(double share) const;
  [[nodiscard]] double report_interval() const;
  /// The share of its reports that say which target they are of, and so are no clutter.
  [[nodiscard]] double named_share() const;
  [[nodiscard]] bool has_doppler() const { return 2 * with_doppler > positions; }
  [[nodiscard]] std::vector<std::string> attributes(const std::string& sensor) const;
  /// Adds entries of noise_std for the velocities that it measures.
  void add_noise(std::vector<std::string>& entries) const;
  /// Replaces what the reports know better than their positions show, which they do only if they
  /// were `measured`.
  void correct(Chains& chains, bool measured) const;
  /// For targets of which the faster have this `speed`.
  [[nodiscard]] double acceleration_density(double speed) const;

  io::Report::Source source = io::Report::Source::kUnknown;
  /// Of its target reports, in ASTERIX.
  double category = io::Report::kNone;
  bool is_ais = false;
  double lateness = 0;

  /// How many reports have each thing.
  std::size_t positions = 0;
  std::size_t with_identity = 0;
  std::size_t with_squawk = 0;
  std::size_t with_track_number = 0;
  std::size_t with_altitude = 0;
  std::size_t with_doppler = 0;

  std::vector<double> speeds;
  /// Between two reports of one target.
  std::vector<double> gaps;
  std::map<std::string, Time> last_seen;
};

}  // namespace covey::cli
