#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "covey/io/feeds/feed.h"
#include "covey/io/feeds/fields.h"
#include "covey/io/feeds/generations.h"
#include "covey/io/tables/time_reader.h"

namespace covey::io::sbs {

/// Whether it is a line of BaseStation's format, as dump1090 writes it on port 30003.
bool is_message(std::string_view line);

/// Turns such lines into reports of the sensor `adsb`, one for each position. An aircraft's
/// callsign, squawk and velocity come in messages of their own, and join its next position.
class Decoder {
 public:
  explicit Decoder(const TimeOptions& times)
      : zone_(times.usual_zone()), has_zone_(!times.zone.empty()) {}

  void read_line(std::string_view line, Decoded& decoded);
  void finish(Decoded& /*decoded*/) {}

 private:
  struct Aircraft {
    std::string callsign;
    std::string mode_3a;
    /// Of a velocity that no report has had yet.
    double speed = Report::kNone;
    double course_degrees = Report::kNone;
    Time velocity_time;
  };

  [[nodiscard]] std::optional<Time> time_of(const Fields& fields, const Decoded& decoded) const;

  std::chrono::minutes zone_;
  bool has_zone_;
  Generations<Aircraft> aircraft_;
};

}  // namespace covey::io::sbs
