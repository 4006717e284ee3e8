#pragma once

#include <chrono>
#include <optional>
#include <string_view>

#include "covey/io/nmea/ais.h"
#include "covey/io/nmea/log_clock.h"
#include "covey/io/tables/time_reader.h"

namespace covey::io::nmea {

/// Turns NMEA 0183 into reports: AIS positions under the sensor `ais`, and a radar's targets (TTM)
/// under `radar`. The own ship's sentences give that radar's place and heading, and a log's times.
class Decoder {
 public:
  explicit Decoder(const TimeOptions& times)
      : zone_(times.usual_zone()), clock_(times.first_midnight()) {}

  void read_line(std::string_view line, Decoded& decoded);
  void finish(Decoded& decoded) { clock_.finish(decoded); }

 private:
  /// The last that is known of something that changes.
  struct Reading {
    double value = Report::kNone;
    std::optional<Time> time;
  };

  void read_ais(const Fields& fields, std::string_view station, Decoded& decoded);
  void read_target(const Fields& fields, Decoded& decoded);
  void read_own_ship(std::string_view kind, const Fields& fields, Decoded& decoded);
  /// From a latitude and the three fields after it.
  void read_own_location(const Fields& fields, std::size_t first);
  void read_date(std::string_view time_of_day, double year, double month, double day,
                 Decoded& decoded);
  void note(double value, Reading& reading) const;
  /// NaN once it is too old.
  [[nodiscard]] double recent(const Reading& reading) const;

  std::chrono::minutes zone_;
  Ais ais_;
  LogClock clock_;
  /// Whether lines come with their times. Those then count before what a receiver says.
  bool has_timed_lines_ = false;
  Reading latitude_;
  Reading longitude_;
  Reading heading_;
};

}  // namespace covey::io::nmea
