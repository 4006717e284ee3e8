#include "covey/io/asterix/decoder.h"

#include <algorithm>
#include <cmath>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "covey/io/asterix/blocks.h"
#include "covey/io/asterix/categories.h"
#include "covey/io/asterix/items.h"

namespace covey::io::asterix {
namespace {

/// Whether it has the time and the address that every edition of category 021 requires, and its
/// values can be. Bytes of another edition seldom do.
bool is_plausible(const Record& record) {
  return record.ticks && *record.ticks <= 86'401 * kTicksPerSecond &&
         !record.report.address.empty() && !(std::abs(record.report.latitude) > 90) &&
         !(std::abs(record.report.longitude) > 180);
}

void judge(Record& record) {
  const Report& report = record.report;
  const bool has_position =
      !std::isnan(report.range) || !std::isnan(report.x) || !std::isnan(report.latitude);
  const bool is_service =
      !std::isnan(report.message_type) && (report.category != 10 || report.message_type != 1);
  leave_out_if(!has_position && !record.marks_beam,
               is_service ? "other service messages" : "reports without a position", record);
  leave_out_if(record.awaits_extended_range, "plots whose extended range is missing", record);
  leave_out_if(std::abs(report.latitude) > 90 || std::abs(report.longitude) > 180,
               "positions that are not on the Earth", record);
}

class StreamFeed final : public Feed {
 public:
  StreamFeed(Bytes bytes, Decoder decoder, Arrival arrival)
      : blocks_(std::move(bytes)), decoder_(std::move(decoder)), arrival_(std::move(arrival)) {}

  bool decode_next(Decoded& decoded) override {
    const std::optional<std::string_view> block = blocks_.next(decoded);
    decoded.arrival = arrival_ ? std::optional(arrival_()) : std::nullopt;
    block ? decoder_.read_block(*block, decoded) : decoder_.finish(decoded);
    return block.has_value();
  }

  [[nodiscard]] std::optional<double> progress() const override {
    return blocks_.bytes().progress();
  }

 private:
  BlockStream blocks_;
  Decoder decoder_;
  Arrival arrival_;
};

}  // namespace

void Decoder::read_block(std::string_view block, Decoded& decoded) {
  const int category = category_of(block);
  const std::span<const Layout> layouts = layouts_of(category);
  if (layouts.empty()) {
    decoded.pass_over(fmt::format("data blocks of category {:03}", category));
    return;
  }
  const std::string_view fault = layouts.size() == 1 ? read_records(layouts.front(), block)
                                                     : read_in_its_edition(layouts, block);
  if (!fault.empty()) {
    decoded.damage(fault);
    return;
  }
  std::uint32_t source = 0;
  for (Record& record : records_) {
    record.source = source = record.source.value_or(source);
    if (is_repeat(category, record)) {
      decoded.pass_over("repeated records");
      continue;
    }
    record.report.category = category;
    record.report.place = decoded.place;
    record.report.sensor = fmt::format(FMT_COMPILE("{}-{}"), source / 256, source % 256);
    judge(record);
    clock_.add(record, decoded);
  }
}

void Decoder::read_datagram(std::string_view bytes, Decoded& decoded) {
  split_datagram(bytes, decoded, [&](std::string_view block) { read_block(block, decoded); });
}

std::string_view Decoder::read_records(const Layout& layout, std::string_view block) {
  records_.clear();
  BlockCursor cursor(past(block, kBlockHeader));
  while (cursor.has_record()) {
    Record& record = records_.emplace_back();
    record.report.source = layout.source;
    cursor.take_record(layout, &record);
  }
  return cursor.fault();
}

// No record says its edition. A source keeps the one that alone has fitted a block of its.
std::string_view Decoder::read_in_its_edition(std::span<const Layout> layouts,
                                              std::string_view block) {
  if (const auto given = std::ranges::find(layouts, cat021_edition_, &Layout::edition);
      given != layouts.end()) {
    return read_records(*given, block);
  }
  std::size_t at = kBlockHeader;
  while (flag_at(block, at++, 1)) {  // The field specification, which the source follows.
  }
  const std::uint32_t source = field_at(block, at, 2);
  if (const auto known = editions_.find(source);
      known != editions_.end() && read_records(*known->second, block).empty()) {
    return {};
  }
  // A longer record that ends in zeros can pass for a shorter one and padding.
  bool allows_padding = false;
  const auto fits = [&](const Layout& layout) {
    return read_records(layout, block).empty() && !records_.empty() &&
           (allows_padding || records_.back().bytes.end() == block.end()) &&
           std::ranges::all_of(records_, is_plausible);
  };
  allows_padding = std::ranges::none_of(layouts, fits);
  const auto fitting = std::ranges::count_if(layouts, fits);
  if (fitting != 1) {
    return fitting == 0 ? "it fits no edition of category 021; --cat021-edition names one"
                        : "it fits several editions of category 021; --cat021-edition names one";
  }
  editions_[source] = &*std::ranges::find_if(layouts, fits);
  return {};
}

// Redundant lines carry each record twice. A record holds its source and its time, so an equal one
// is the same. One without a time, as category 001 allows, may be a later one.
bool Decoder::is_repeat(int category, const Record& record) {
  constexpr std::size_t kRemembered = 8192;
  if (!record.ticks && !record.truncated_ticks) {
    return false;
  }
  const std::size_t hash =
      std::hash<std::string_view>{}(record.bytes) + record.source.value() * 256 + category;
  if (!is_recent_.insert(hash).second) {
    return true;
  }
  recent_.push_back(hash);
  if (recent_.size() > kRemembered) {
    is_recent_.erase(recent_.front());
    recent_.pop_front();
  }
  return false;
}

std::unique_ptr<Feed> read_stream(Bytes bytes, Decoder decoder, Arrival arrival) {
  return std::make_unique<StreamFeed>(std::move(bytes), std::move(decoder), std::move(arrival));
}

}  // namespace covey::io::asterix
