#include "covey/io/scans/sensor_columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "covey/core/intake/scan_checker.h"
#include "covey/core/limits.h"
#include "covey/core/models/velocity_terms.h"

namespace covey::io {
namespace {

std::vector<Quantity> measured_quantities(Table& table, const SensorOptions& sensor) {
  std::vector<Quantity> terms;
  for (const std::string& term : measurement_terms(sensor)) {
    if (!terms.emplace_back(table, term).is_there()) {
      std::ignore = table.column(term);  // It throws.
    }
  }
  return terms;
}

}  // namespace

SensorColumns::SensorColumns(Table& table, const SensorOptions& sensor, const NamedValues& classes)
    : table_(table),
      tag_(table, "tag"),
      terms_(measured_quantities(table, sensor)),
      pose_(table, sensor),
      covariance_(table, sensor),
      attributes_(table, sensor, classes) {
  for (const Quantity& term : terms_) {
    for (const Quantity::Form& form : term.forms()) {
      plain_columns_.push_back({form.column, form.scale, sound_values(term.term())});
    }
  }
  if (plain_columns_.size() != terms_.size() || !covariance_.list(plain_columns_) ||
      tag_.is_there() || attributes_.are_wanted()) {
    plain_columns_.clear();
  }
}

void SensorColumns::read_row(Scan& scan) {
  pose_.read(scan);
  const std::size_t earlier = scan.measurements.size() / terms_.size();
  if (earlier > limits::kMeasurementsPerScan) {
    throw SpoiltScan(
        fmt::format("the scan has more than {} measurements", limits::kMeasurementsPerScan));
  }
  try {
    read_measurement(earlier, scan);
  } catch (const SpoiltScan& fault) {
    truncate(earlier, scan);
    throw SpoiltRow(fault.what());
  }
}

void SensorColumns::read_alike(Scan& scan) {
  const auto is_blank = [&](const Table::Numbers& numbers) {
    return table_.cell(numbers.column).empty();
  };
  if (plain_columns_.empty() || std::ranges::any_of(plain_columns_, is_blank)) {
    return;
  }
  const std::size_t terms = terms_.size();
  std::size_t count = scan.measurements.size() / terms;
  const auto take = [&](std::span<const double> row) {
    if (count >= limits::kMeasurementsPerScan ||
        (covariance_.is_there() && !covariance_.take(row.subspan(terms), count, scan))) {
      return false;
    }
    for (const double value : row.first(terms)) {
      scan.measurements.push_back(value);
    }
    ++count;
    return true;
  };
  table_.take_alike(plain_columns_, std::cref(take));  // A reference needs no allocation.
}

void SensorColumns::finish(Scan& scan) {
  if (std::ranges::all_of(scan.tags, &std::string::empty)) {
    scan.tags.clear();
  }
  std::erase_if(scan.attributes, std::mem_fn(&Attribute::is_blank));
}

void SensorColumns::read_measurement(std::size_t earlier, Scan& scan) {
  if (!read_values(scan)) {
    return;
  }
  if (covariance_.is_there()) {
    covariance_.read(earlier, scan);
  }
  if (tag_.is_there()) {
    read_tag(scan);
  }
  if (attributes_.are_wanted()) {
    attributes_.read(earlier, scan);
  }
}

void SensorColumns::truncate(std::size_t earlier, Scan& scan) const {
  const auto keep = [&](auto& values, std::size_t each) {
    values.resize(std::min(values.size(), earlier * each));
  };
  keep(scan.measurements, terms_.size());
  keep(scan.covariances, covariance_.size());
  keep(scan.tags, 1);
  for (Attribute& attribute : scan.attributes) {
    keep(attribute.texts, 1);
    keep(attribute.numbers, 1);
  }
}

bool SensorColumns::read_values(Scan& scan) const {
  std::array<std::optional<double>, kMaxMeasurementSize> values;
  bool any = false;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    values[k] = terms_[k].read();
    any = any || values[k];
  }
  if (!any) {
    // Or a misspelt key would pass for an empty scan.
    if (std::ranges::none_of(terms_[0].forms(),
                             [&](const Quantity::Form& form) { return table_.has(form.column); })) {
      throw SpoiltScan(fmt::format("'{}' is missing; for an empty scan, give \"measurements\": []",
                                   terms_[0].term()));
    }
    return false;
  }
  scan.measurements.reserve(terms_.size());  // A scan of one plot then allocates once.
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (!values[k] && terms_[k].term() == "range_rate") {
      values[k] = covariance_.unknown_range_rate();
    }
    scan.measurements.push_back(is_velocity_term(terms_[k].term()) ? values[k].value_or(NAN)
                                                                   : terms_[k].require(values[k]));
  }
  return true;
}

void SensorColumns::read_tag(Scan& scan) const {
  auto [tag, column] = tag_.read();
  if (const auto rule = broken_tag_rule(scan.tags.emplace_back(std::move(tag)))) {
    throw SpoiltScan(table_.complaint(column, *rule));
  }
}

}  // namespace covey::io
