#pragma once

#include <deque>
#include <map>
#include <string>
#include <unordered_set>
#include <vector>

#include "covey/cli/asterix/packets.h"
#include "covey/cli/asterix/records.h"
#include "covey/cli/input/table.h"

namespace covey::cli::asterix {

/// Gives each time of day the day that puts it nearest to the times before it.
class Calendar {
 public:
  /// Days count from the first time's, or are those of Unix time if `now` is given.
  Time date(std::uint32_t ticks, std::optional<Time> now);

 private:
  std::optional<Time> trusted_;
  Time previous_;
};

/// A row for each plot, and an empty one for each north marker and sector crossing, which tell that
/// the beam has moved on. Whatever else a feed holds is counted.
class AsterixTable final : public Table {
 public:
  /// With `all_records`, those that make no scan have a row too.
  explicit AsterixTable(Packets packets, bool all_records = false);

  bool next_row() override;
  [[nodiscard]] std::string_view cell(std::size_t column) const override { return row_[column]; }
  [[nodiscard]] bool ends_scan() const override { return live_ && rows_.empty(); }
  [[nodiscard]] bool holds_plots() const override { return true; }
  [[nodiscard]] RowPlace row_place() const override { return {.part = place_}; }
  [[nodiscard]] std::optional<double> progress() const override {
    return packets_.progress ? packets_.progress() : std::nullopt;
  }
  void conclude() const override;

 private:
  using Row = std::vector<std::string>;

  void read(const Packet& packet);
  void add(const Record& record, std::optional<Time> arrival);
  bool is_repeat(const Record& record);
  void count_damage(std::string_view cause);

  Packets packets_;
  bool all_records_;
  bool live_ = false;
  Calendar calendar_;
  std::string place_;
  std::deque<Row> rows_;
  Row row_;
  /// The same records, by age and by contents.
  std::deque<std::string> recent_;
  std::unordered_set<std::string_view> is_recent_;

  std::size_t records_ = 0;
  std::size_t damaged_ = 0;
  std::map<std::string, std::size_t> passed_over_;
};

}  // namespace covey::cli::asterix
