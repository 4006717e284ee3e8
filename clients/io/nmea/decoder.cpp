#include "covey/io/nmea/decoder.h"

#include <cmath>
#include <utility>

#include "covey/core/base/utf8.h"
#include "covey/core/limits.h"
#include "covey/io/nmea/sentence.h"
#include "covey/io/tables/column_names.h"
#include "covey/io/tables/units.h"

namespace covey::io::nmea {
namespace {

/// From hhmmss.ss.
std::optional<LogClock::TimeOfDay> parse_time_of_day(std::string_view field) {
  const std::optional<DateTime> written =
      field.size() < 6 ? std::nullopt : parse_date_time("19700101T" + std::string(field));
  return written ? written->time_of_day : std::nullopt;
}

/// From degrees and minutes run together, and the letter of their hemisphere.
double parse_angle(const Fields& fields, std::size_t first, double most_degrees) {
  const double number = fields.number(first, 0, 100 * most_degrees);
  const double degrees = std::floor(number / 100) + std::fmod(number, 100) / 60;
  return fields[first + 1] == "S" || fields[first + 1] == "W" ? -degrees : degrees;
}

/// NMEA's text is ISO 8859-1.
std::string parse_name(std::string_view field) {
  const std::string name = unescaped(trimmed(field.substr(0, limits::kIdentityBytes / 2)));
  return is_utf8(name) ? name : from_windows_1252(name).value_or("");
}

double metres_in(std::string_view unit) {
  if (unit == "N") {
    return kNauticalMile;
  }
  if (unit == "K") {
    return 1000;
  }
  return unit == "S" ? kStatuteMile : Report::kNone;
}

}  // namespace

void Decoder::read_line(std::string_view line, Decoded& decoded) {
  if (trimmed(line).empty() || line.starts_with('#')) {
    return;
  }
  const Sentence sentence = parse_sentence(line, zone_);
  if (!sentence.fault.empty()) {
    decoded.damage(sentence.fault);
    return;
  }
  // In a log where only some lines have a time, as the first of a group does, it holds for the
  // rest.
  has_timed_lines_ = has_timed_lines_ || sentence.time;
  if (sentence.time || decoded.arrival) {
    clock_.set(sentence.time ? *sentence.time : *decoded.arrival, decoded);
  }
  const Fields fields(sentence.body);
  const std::string_view kind = fields[0].size() == 5 ? fields[0].substr(2) : "";
  if (kind == "VDM" || kind == "VDO") {
    read_ais(fields, sentence.station, decoded);
  } else if (kind == "TTM") {
    read_target(fields, decoded);
  } else {
    read_own_ship(kind, fields, decoded);
  }
}

void Decoder::read_own_ship(std::string_view kind, const Fields& fields, Decoded& decoded) {
  const bool sets_clock = !has_timed_lines_ && !decoded.arrival;
  if (kind == "RMC" && fields[2] == "A") {
    const double date = fields.number(9, 0, 311299);
    const double year = std::fmod(date, 100);
    if (sets_clock) {
      read_date(fields[1], year + (year < 80 ? 2000 : 1900), std::fmod(date / 100, 100), date / 1e4,
                decoded);
    }
    read_own_location(fields, 3);
  } else if (kind == "GGA" && fields.number(6, 1, 9) > 0) {
    if (const auto time_of_day = parse_time_of_day(fields[1]); time_of_day && sets_clock) {
      clock_.set(*time_of_day);
    }
    read_own_location(fields, 2);
  } else if (kind == "GLL" && fields[6] != "V") {
    read_own_location(fields, 1);
  } else if (kind == "ZDA" && sets_clock) {
    read_date(fields[1], fields.number(4, 1980, 2200), fields.number(3, 1, 12),
              fields.number(2, 1, 31), decoded);
  } else if (kind == "HDT" || (kind == "THS" && fields[2] != "V")) {
    note(fields.number(1, 0, 360), heading_);
  } else {
    decoded.pass_over("other sentences");
  }
}

void Decoder::read_ais(const Fields& fields, std::string_view station, Decoded& decoded) {
  std::optional<AisPosition> position = ais_.read(fields, station, decoded);
  if (!position) {
    return;
  }
  Report& report = position->report;
  if (fields[0].ends_with("VDO")) {
    if (report.left_out.empty()) {
      note(report.latitude, latitude_);
      note(report.longitude, longitude_);
    }
    note(position->heading_degrees, heading_);
    report.left_out = "the own ship's reports";
  }
  report.place = decoded.place;
  clock_.add(std::move(report), std::nullopt, position->second, decoded);
}

void Decoder::read_target(const Fields& fields, Decoded& decoded) {
  const double unit = metres_in(fields[10]);
  const bool is_relative = fields[4] == "R";
  Report report{.place = decoded.place, .sensor = "radar", .source = Report::Source::kTracker};
  report.range = fields.number(2, 0, 1e4) * unit;
  report.bearing_degrees =
      std::fmod(fields.number(3, 0, 360) + (is_relative ? recent(heading_) : 0), 360);
  if (fields[7] == "T") {  // A relative course is that of the relative motion.
    report.speed = fields.number(5, 0, 1e4) * unit / 3600;
    report.course_degrees = fields.number(6, 0, 360);
  }
  report.sensor_latitude = recent(latitude_);
  report.sensor_longitude = recent(longitude_);
  report.track_number = parse_name(fields[1]);
  report.name = parse_name(fields[11]);
  report.tag = report.name.empty() ? report.track_number : report.name;
  if (fields[12] == "L") {
    report.left_out = "targets that the radar has lost";
  } else if (is_relative && std::isnan(recent(heading_))) {
    report.left_out = "relative bearings without a recent heading";
  } else if (std::isnan(report.range + report.bearing_degrees)) {
    report.left_out = "reports without a position";
  } else if (!std::isnan(latitude_.value) && std::isnan(report.sensor_latitude)) {
    report.left_out = "targets without a recent position of the own ship";
  }
  clock_.add(std::move(report), parse_time_of_day(fields[14]), std::nullopt, decoded);
}

void Decoder::read_own_location(const Fields& fields, std::size_t first) {
  const double latitude = parse_angle(fields, first, 90);
  const double longitude = parse_angle(fields, first + 2, 180);
  if (std::abs(latitude) <= 90 && std::abs(longitude) <= 180) {
    note(latitude, latitude_);
    note(longitude, longitude_);
  }
}

void Decoder::read_date(std::string_view time_of_day, double year, double month, double day,
                        Decoded& decoded) {
  const auto clock = parse_time_of_day(time_of_day);
  if (!clock || std::isnan(year + month + day)) {
    return;
  }
  if (const std::optional<Time> midnight =
          midnight_of(static_cast<int>(year), static_cast<int>(month), static_cast<int>(day))) {
    clock_.set(Time{midnight->nanoseconds + clock->count()}, decoded);
  }
}

void Decoder::note(double value, Reading& reading) const {
  if (!std::isnan(value)) {
    reading = {value, clock_.now()};
  }
}

double Decoder::recent(const Reading& reading) const {
  // A moored ship's AIS is slower, but any GPS receiver or compass speaks far more often.
  constexpr double kOldest = 30;
  const bool is_stale =
      reading.time && clock_.now() &&
      std::abs(std::remainder(seconds_between(*reading.time, *clock_.now()), 86'400)) > kOldest;
  return is_stale ? Report::kNone : reading.value;
}

}  // namespace covey::io::nmea
