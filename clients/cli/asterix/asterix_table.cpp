#include "covey/cli/asterix/asterix_table.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "covey/cli/terminal/messages.h"

namespace covey::cli::asterix {
namespace {

constexpr std::int64_t kSecondsPerDay = 86'400;
constexpr std::int64_t kNanoseconds = 1'000'000'000;

template <class Number>
std::string text_of(const std::optional<Number>& number) {
  return number ? fmt::to_string(*number) : "";
}

/// Empty unless `bytes` are data blocks from end to end, as other traffic hardly ever is.
std::vector<std::string_view> split_blocks(std::string_view bytes) {
  std::vector<std::string_view> blocks;
  while (bytes.size() >= kBlockHeader && block_length(bytes) >= kBlockHeader &&
         block_length(bytes) <= bytes.size()) {
    bytes.remove_prefix(blocks.emplace_back(bytes.substr(0, block_length(bytes))).size());
  }
  const bool padding = bytes.find_first_not_of('\0') == std::string_view::npos;
  return padding ? blocks : std::vector<std::string_view>{};
}

}  // namespace

// One wild time must not move the day, so it takes two in a row to move far.
Time Calendar::date(std::uint32_t ticks, std::optional<Time> now) {
  constexpr double kNear = 3600;
  Time time{ticks * (kNanoseconds / kTicksPerSecond)};
  const double ahead = seconds_between(time, now.value_or(trusted_.value_or(time)));
  const std::int64_t days = std::llround(ahead / kSecondsPerDay);
  time.nanoseconds +=
      std::clamp<std::int64_t>(days, -100'000, 100'000) * kSecondsPerDay * kNanoseconds;
  if (!trusted_ || std::abs(seconds_between(*trusted_, time)) < kNear ||
      std::abs(seconds_between(previous_, time)) < kNear) {
    trusted_ = time;
  }
  return previous_ = time;
}

AsterixTable::AsterixTable(Packets packets, bool all_records)
    : Table(packets.name), packets_(std::move(packets)), all_records_(all_records) {
  columns() = {"time",        "sensor",          "range",          "bearing_deg",
               "tag",         "category",        "address",        "mode_3a",
               "callsign",    "flight_level",    "track_number",   "message_type",
               "sector_deg",  "rotation_period", "radar_latitude", "radar_longitude",
               "radar_height"};
}

bool AsterixTable::next_row() {
  while (rows_.empty()) {
    const std::optional<Packet> packet = packets_.next();
    if (!packet) {
      return false;
    }
    read(*packet);
  }
  row_ = std::move(rows_.front());
  rows_.pop_front();
  return true;
}

void AsterixTable::read(const Packet& packet) {
  place_ = packet.place;
  live_ = packet.arrival.has_value();
  const std::vector<std::string_view> blocks = split_blocks(packet.bytes);
  if (blocks.empty()) {
    count_damage(packet.fault.empty() ? "it is not ASTERIX data blocks" : packet.fault);
  }
  for (const std::string_view block : blocks) {
    const int category = static_cast<unsigned char>(block.front());
    if (category != kPlots && category != kServiceMessages) {
      ++passed_over_[fmt::format("data blocks of category {:03}", category)];
      continue;
    }
    try {
      for (const Record& record : decode_block(block)) {
        add(record, packet.arrival);
      }
    } catch (const Malformed& fault) {
      count_damage(fault.what());
    }
  }
}

void AsterixTable::add(const Record& record, std::optional<Time> arrival) {
  constexpr std::uint32_t kNorthMarker = 1;
  constexpr std::uint32_t kSectorCrossing = 2;
  ++records_;
  if (is_repeat(record)) {
    ++passed_over_["repeated records"];
    return;
  }
  if (!record.ticks || *record.ticks > (kSecondsPerDay + 1) * kTicksPerSecond) {
    ++passed_over_["records without a time of day"];
    return;
  }
  const Time time = calendar_.date(*record.ticks, arrival);
  const bool is_plot = record.range.has_value();
  if (!is_plot && record.message_type != kNorthMarker && record.message_type != kSectorCrossing &&
      !all_records_) {
    ++passed_over_[record.category == kPlots ? "reports without a position"
                                             : "other service messages"];
    return;
  }
  const auto of_radar = [&](double Location::* part) {
    return record.location ? fmt::to_string((*record.location).*part) : "";
  };
  rows_.push_back(
      {format_time(time), record.radar, text_of(record.range), text_of(record.bearing_degrees),
       record.address.empty() ? record.mode_3a : record.address, fmt::to_string(record.category),
       record.address, record.mode_3a, record.callsign, text_of(record.flight_level),
       text_of(record.track_number), text_of(record.message_type), text_of(record.sector_degrees),
       text_of(record.rotation_period), of_radar(&Location::latitude),
       of_radar(&Location::longitude), of_radar(&Location::height)});
}

// Redundant lines carry each record twice. A record holds its radar and its time, so an equal one
// is the same. A service message of exactly a day before is long forgotten.
bool AsterixTable::is_repeat(const Record& record) {
  constexpr std::size_t kRemembered = 8192;
  constexpr std::size_t kLongestKey = 512;
  std::string key =
      static_cast<char>(record.category) + std::string(record.bytes.substr(0, kLongestKey));
  if (is_recent_.contains(key)) {
    return true;
  }
  is_recent_.insert(recent_.emplace_back(std::move(key)));
  if (recent_.size() > kRemembered) {
    is_recent_.erase(recent_.front());
    recent_.pop_front();
  }
  return false;
}

void AsterixTable::count_damage(std::string_view cause) {
  constexpr std::size_t kMostTold = 10;
  ++damaged_;
  if (damaged_ <= kMostTold || std::has_single_bit(damaged_)) {
    tell(fmt::format("warning: {}: left out, since {}; that makes {}", place(), cause, damaged_));
  }
}

void AsterixTable::conclude() const {
  for (const auto& [what, count] : passed_over_) {
    tell(fmt::format("{}: passed over {}: {}", name(), what, count));
  }
  if (damaged_ > 0) {
    tell(fmt::format("warning: {}: damaged or foreign data left out: {}", name(), damaged_));
  }
  if (records_ == 0 && !live_ && !place_.empty()) {
    throw InvalidInput(name() + ": has no ASTERIX record of category 048 or 034");
  }
}

}  // namespace covey::cli::asterix
