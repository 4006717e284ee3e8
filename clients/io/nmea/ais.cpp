#include "covey/io/nmea/ais.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "covey/io/bytes/big_endian.h"
#include "covey/io/tables/units.h"

namespace covey::io::nmea {
namespace {

constexpr std::string_view kUnfinished = "parts of AIS messages whose rest is missing";

/// A message, with six of its bits in each character.
class Payload {
 public:
  explicit Payload(std::string_view text) : text_(text) {}

  [[nodiscard]] bool is_sound() const {
    return std::ranges::all_of(
        text_, [](char c) { return (c >= '0' && c <= 'W') || (c >= '`' && c <= 'w'); });
  }

  [[nodiscard]] std::size_t bits() const { return 6 * text_.size(); }

  /// Bits past the end count as 0.
  [[nodiscard]] std::uint32_t field(std::size_t at, unsigned size) const {
    std::uint64_t value = 0;
    std::size_t k = at / 6;
    for (; 6 * k < at + size; ++k) {
      const unsigned code = k < text_.size() ? text_[k] - '0' : 0;
      value = value << 6U | (code > 40 ? code - 8 : code);
    }
    return value >> (6 * k - at - size) & ((1ULL << size) - 1);
  }

  /// An @ ends it.
  [[nodiscard]] std::string text(std::size_t at, std::size_t length) const {
    std::string text;
    for (; text.size() < length && field(at, 6) != 0; at += 6) {
      text += static_cast<char>(field(at, 6) < 32 ? field(at, 6) + 64 : field(at, 6));
    }
    return text.erase(text.find_last_not_of(' ') + 1);
  }

 private:
  std::string_view text_;
};

/// Where a kind of position report has its fields. Latitude follows longitude, and course follows
/// latitude. A heading follows that, if the second leaves room for one.
struct PositionLayout {
  std::uint32_t type = 0;
  std::size_t speed = 0;
  double knots_per_unit = 0;
  std::size_t longitude = 0;
  std::size_t second = 0;
};

constexpr auto kPositionLayouts = std::to_array<PositionLayout>({
    {1, 50, 0.1, 61, 137},  // Class A
    {2, 50, 0.1, 61, 137},
    {3, 50, 0.1, 61, 137},
    {18, 46, 0.1, 57, 133},  // Class B
    {19, 46, 0.1, 57, 133},
    {9, 50, 1, 61, 128},  // Aircraft on search and rescue
});

/// Each field has values past its range that mean "not available".
double if_below(std::uint32_t value, std::uint32_t end) {
  return value < end ? value : Report::kNone;
}

void set_location(double latitude, double longitude, Report& report) {
  if (std::abs(latitude) <= 90 && std::abs(longitude) <= 180) {
    report.latitude = latitude;
    report.longitude = longitude;
  } else {
    report.left_out = "reports without a position";
  }
}

AisPosition read_position(const Payload& payload, const PositionLayout& layout) {
  constexpr double kUnitsPerDegree = 600'000;
  AisPosition position;
  Report& report = position.report;
  const std::size_t latitude = layout.longitude + 28;
  const std::size_t course = latitude + 27;
  set_location(signed_of(payload.field(latitude, 27), 27) / kUnitsPerDegree,
               signed_of(payload.field(layout.longitude, 28), 28) / kUnitsPerDegree, report);
  report.speed = if_below(payload.field(layout.speed, 10), 1022) * layout.knots_per_unit * kKnot;
  report.course_degrees = if_below(payload.field(course, 12), 3600) / 10;
  if (layout.second > course + 12) {
    position.heading_degrees = if_below(payload.field(course + 12, 9), 360);
  } else {
    report.altitude = if_below(payload.field(38, 12), 4094);
    report.class_name = "aircraft";
  }
  // 60 says only that the second is not known. Those past it say how the position was come by.
  if (const std::uint32_t second = payload.field(layout.second, 6); second < 60) {
    position.second = second;
  } else if (second == 63 && report.left_out.empty()) {
    report.left_out = "positions from a receiver that is out of order";
  }
  return position;
}

/// For satellites, and to a tenth of a nautical mile.
AisPosition read_long_range(const Payload& payload) {
  AisPosition position;
  Report& report = position.report;
  report.left_out = "long-range reports, which are too coarse";
  set_location(signed_of(payload.field(62, 17), 17) / 600.0,
               signed_of(payload.field(44, 18), 18) / 600.0, report);
  report.speed = if_below(payload.field(79, 6), 63) * kKnot;
  report.course_degrees = if_below(payload.field(85, 9), 360);
  return position;
}

/// Up to the last field that is read.
std::size_t bits_of_static_data(std::uint32_t type) {
  switch (type) {
    case 5:
      return 240;
    case 19:
      return 271;
    case 24:
      return 160;
    default:
      return 0;
  }
}

std::string_view class_of(std::uint32_t ship_type) {
  constexpr auto kByTens = std::to_array<std::string_view>(
      {"", "", "", "", "high_speed", "service", "passenger", "cargo", "tanker", ""});
  constexpr auto kThirties = std::to_array<std::string_view>(
      {"fishing", "tug", "tug", "service", "service", "military", "sailing", "pleasure", "", ""});
  if (ship_type == 52) {
    return "tug";
  }
  if (ship_type / 10 == 3) {
    return kThirties[ship_type % 10];
  }
  return ship_type < 100 ? kByTens[ship_type / 10] : "";
}

}  // namespace

std::optional<AisPosition> Ais::read(const Fields& fields, std::string_view station,
                                     Decoded& decoded) {
  if (fields[1] == "1") {
    return read_message(fields[5], decoded);
  }
  const std::optional<std::string> payload = join(fields, station, decoded);
  return payload ? read_message(*payload, decoded) : std::nullopt;
}

std::optional<std::string> Ais::join(const Fields& fields, std::string_view station,
                                     Decoded& decoded) {
  constexpr std::size_t kMostPartials = 32;
  constexpr std::size_t kLongestField = 200;
  const double count = fields.number(1, 2, 9);
  const double part = fields.number(2, 1, count);
  if (std::isnan(part) ||
      std::max({fields[3].size(), fields[4].size(), fields[5].size()}) > kLongestField) {
    decoded.damage("its parts are not numbered as those of an AIS message");
    return std::nullopt;
  }
  // Of a group of sentences, only the first need name its station.
  const std::string message = fmt::format("{},{},{},", count, fields[3], fields[4]);
  const std::string key = message + std::string(station.substr(0, kLongestField));
  const auto found = std::ranges::find_if(partials_, [&](const Partial& known) {
    return station.empty() && part > 1 ? known.key.starts_with(message) : known.key == key;
  });
  Partial partial{key};
  if (found != partials_.end()) {
    partial = std::move(*found);
    partials_.erase(found);
  }
  if (partial.parts + 1 != part) {
    decoded.pass_over(kUnfinished);
    if (part > 1) {
      return std::nullopt;
    }
    partial = {key};
  }
  partial.parts = part;
  partial.payload += fields[5];
  if (part == count) {
    return std::move(partial.payload);
  }
  if (partials_.size() == kMostPartials) {
    decoded.pass_over(kUnfinished);
    partials_.pop_back();
  }
  partials_.insert(partials_.begin(), std::move(partial));
  return std::nullopt;
}

std::optional<AisPosition> Ais::read_message(std::string_view text, Decoded& decoded) {
  const Payload payload(text);
  const std::uint32_t type = payload.field(0, 6);
  const std::uint32_t mmsi = payload.field(8, 30);
  const auto* layout = std::ranges::find(kPositionLayouts, type, &PositionLayout::type);
  const bool is_position = layout != kPositionLayouts.end();
  const bool is_static = bits_of_static_data(type) > 0;
  if (!is_position && !is_static && type != 27) {
    decoded.pass_over(text.empty() ? "empty AIS messages" : "AIS messages of other types");
    return std::nullopt;
  }
  const std::size_t least_bits =
      std::max(bits_of_static_data(type), is_position ? layout->second + 6 : 96);
  if (!payload.is_sound() || payload.bits() < least_bits) {
    decoded.damage("its AIS message is cut short or garbled");
    return std::nullopt;
  }

  Ship& ship = ships_[mmsi];
  if (type == 5) {
    ship = {payload.text(112, 20), payload.text(70, 7), class_of(payload.field(232, 8))};
  } else if (type == 19) {
    ship = {payload.text(143, 20), ship.callsign, class_of(payload.field(263, 8))};
  } else if (type == 24 && payload.field(38, 2) == 0) {
    ship.name = payload.text(40, 20);
  } else if (type == 24 && payload.field(38, 2) == 1) {
    ship = {ship.name, payload.text(90, 7), class_of(payload.field(40, 8))};
  }
  if (!is_position && type != 27) {
    return std::nullopt;
  }

  AisPosition position = is_position ? read_position(payload, *layout) : read_long_range(payload);
  Report& report = position.report;
  report.sensor = "ais";
  report.source = Report::Source::kTarget;
  report.message_type = type;
  // A transponder that was never set up sends 0.
  report.identity = mmsi == 0 ? "" : fmt::format(FMT_COMPILE("{:09}"), mmsi);
  report.name = ship.name;
  report.callsign = ship.callsign;
  report.tag = ship.name.empty() ? report.identity : ship.name;
  if (report.class_name.empty()) {
    report.class_name = ship.class_name;
  }
  return position;
}

}  // namespace covey::io::nmea
