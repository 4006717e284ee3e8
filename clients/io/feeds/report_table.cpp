#include "covey/io/feeds/report_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "covey/core/base/angle.h"
#include "covey/io/estimates/csv_cells.h"
#include "covey/io/estimates/number_text.h"

namespace covey::io {
namespace {

/// One of a number and a text. The time and the reason for leaving out are neither.
struct ReportColumn {
  constexpr explicit ReportColumn(std::string_view title) : name(title) {}
  constexpr ReportColumn(std::string_view title, double Report::* member)
      : name(title), number(member) {}
  constexpr ReportColumn(std::string_view title, std::string Report::* member)
      : name(title), text(member) {}

  std::string_view name;
  double Report::* number = nullptr;
  std::string Report::* text = nullptr;
};

// Programs read `covey decode` by position too, so new columns go last.
constexpr auto kColumns = std::to_array<ReportColumn>({
    ReportColumn("time"),
    {"sensor", &Report::sensor},
    {"range", &Report::range},
    {"bearing_deg", &Report::bearing_degrees},
    {"tag", &Report::tag},
    {"category", &Report::category},
    {"address", &Report::address},
    {"mode_3a", &Report::mode_3a},
    {"callsign", &Report::callsign},
    {"flight_level", &Report::flight_level},
    {"track_number", &Report::track_number},
    {"message_type", &Report::message_type},
    {"sector_deg", &Report::sector_degrees},
    {"rotation_period", &Report::rotation_period},
    {"radar_latitude", &Report::radar_latitude},
    {"radar_longitude", &Report::radar_longitude},
    {"radar_height", &Report::radar_height},
    {"range_rate", &Report::range_rate},
    {"x", &Report::x},
    {"y", &Report::y},
    {"latitude", &Report::latitude},
    {"longitude", &Report::longitude},
    {"altitude", &Report::altitude},
    {"vx", &Report::vx},
    {"vy", &Report::vy},
    {"speed", &Report::speed},
    {"course_deg", &Report::course_degrees},
    {"identity", &Report::identity},
    {"identity_squawk", &Report::squawk},
    {"class", &Report::class_name},
    {"name", &Report::name},
    {"sensor_latitude", &Report::sensor_latitude},
    {"sensor_longitude", &Report::sensor_longitude},
    ReportColumn("left_out"),
});
constexpr std::size_t kTimeColumn = 0;

std::size_t index_of(std::string_view name) {
  return std::ranges::find(kColumns, name, &ReportColumn::name) - kColumns.begin();
}

void complete_velocity(Report& report) {
  if (std::isnan(report.vx)) {
    report.vx = report.speed * std::sin(radians(report.course_degrees));
    report.vy = report.speed * std::cos(radians(report.course_degrees));
  } else if (std::isnan(report.speed)) {
    report.speed = std::hypot(report.vx, report.vy);
    report.course_degrees = std::fmod(std::atan2(report.vx, report.vy) / radians(1) + 360, 360);
  }
}

}  // namespace

ReportTable::ReportTable(std::string name, std::unique_ptr<Feed> feed, const ColumnNames& names,
                         Options options)
    : Table(name),
      feed_(std::move(feed)),
      options_(options),
      decoded_(std::move(name)),
      written_(kColumns.size()) {
  for (const ReportColumn& column : kColumns) {
    columns().emplace_back(column.name);
  }
  names.translate(columns());
}

bool ReportTable::next_row() {
  std::vector<Report>& reports = decoded_.reports;
  while (next_ == reports.size()) {
    reports.clear();
    next_ = 0;
    if (has_ended_) {
      return false;
    }
    has_ended_ = !feed_->decode_next(decoded_);
    has_had_reports_ = has_had_reports_ || !reports.empty();
    std::erase_if(reports, [&](const Report& report) {
      if (report.left_out.empty() || options_.has_all_reports) {
        return false;
      }
      decoded_.pass_over(report.left_out);
      return true;
    });
  }
  complete_velocity(reports[next_++]);
  return true;
}

std::optional<std::size_t> ReportTable::find_column(std::string_view name) {
  if (const std::optional<std::size_t> column = Table::find_column(name)) {
    return column;
  }
  if (name == "identity_callsign") {
    return index_of("callsign");
  }
  return name.starts_with("identity_track") ? std::optional(index_of("track_number"))
                                            : std::nullopt;
}

std::string_view ReportTable::cell(std::size_t column) const {
  const ReportColumn& source = kColumns[column];
  if (source.text != nullptr) {
    return report()->*source.text;
  }
  if (source.number != nullptr) {
    return written_[column] = number_cell(report()->*source.number);
  }
  if (column == kTimeColumn) {
    return written_[column] = format_time(report()->time);
  }
  return report()->left_out;
}

bool ReportTable::is_empty(std::size_t column) const {
  const ReportColumn& source = kColumns[column];
  return source.number != nullptr ? std::isnan(report()->*source.number)
                                  : column != kTimeColumn && cell(column).empty();
}

double ReportTable::number(std::size_t column) {
  const ReportColumn& source = kColumns[column];
  return source.number != nullptr ? report()->*source.number : parse_number(cell(column));
}

void ReportTable::append_csv(std::string& text) {
  const Report& row = *report();
  std::array<char, kNumberRoom> digits;
  text.append(digits.data(), write_time(digits.data(), row.time));
  for (std::size_t column = kTimeColumn + 1; column < kColumns.size(); ++column) {
    text += ',';
    if (is_empty(column)) {
      continue;
    }
    if (const auto number = kColumns[column].number) {
      text.append(digits.data(), write_number(digits.data(), row.*number));
    } else {
      text += text_cell(cell(column));
    }
  }
  text += '\n';
}

void ReportTable::conclude() const {
  decoded_.tell_totals();
  if (!has_had_reports_ && !options_.is_live && decoded_.has_damage()) {
    throw InvalidInput(name() + ": has no record that covey can read");
  }
}

}  // namespace covey::io
