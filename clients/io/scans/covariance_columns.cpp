#include "covey/io/scans/covariance_columns.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>

#include "covey/core/base/angle.h"
#include "covey/core/intake/scan_checker.h"
#include "covey/io/feeds/report.h"

namespace covey::io {

std::string covariance_column(const std::string& a, const std::string& b) {
  if (a == b) {
    return "var_" + a;
  }
  return fmt::format("cov_{}{}{}", a, a.size() == 1 && b.size() == 1 ? "" : "_", b);
}

CovarianceColumns::CovarianceColumns(Table& table, const SensorOptions& sensor)
    : table_(table), terms_(static_cast<int>(measurement_terms(sensor).size())) {
  const std::vector<std::string> terms = noise_terms(sensor);
  for (auto a = terms.begin(); a != terms.end(); ++a) {
    for (auto b = a; b != terms.end(); ++b) {
      Quantity& entry = entries_.emplace_back(table, covariance_column(*a, *b));
      const auto noise = sensor.noise_std.find(*a);
      const bool on_diagonal = a == b && noise != sensor.noise_std.end();
      usual_.push_back(on_diagonal ? noise->second * noise->second : 0);
      if (a == b) {
        entry.add_squares_of({table, *a, "std_"});
      }
    }
  }
  if (table.report() != nullptr && sensor.noise_std.contains("range_rate")) {
    constexpr double kFastestAirliner = 350;
    range_rates_ =
        sensor.field_of_view.range_rate.value_or(Interval{-kFastestAirliner, kFastestAirliner});
  } else if (std::ranges::none_of(entries_, &Quantity::is_there)) {
    entries_.clear();
  }
}

// Clutter is spread evenly over the view's range rates. A Gaussian as dense as that at their middle
// favours neither clutter nor a target, and leaves a track's velocity nearly as it was.
std::optional<double> CovarianceColumns::unknown_range_rate() const {
  return range_rates_ ? std::optional((range_rates_->low + range_rates_->high) / 2) : std::nullopt;
}

void CovarianceColumns::read(std::size_t earlier, Scan& scan) {
  packed_ = usual_;
  bool any = false;
  for (std::size_t k = 0; k < packed_.size(); ++k) {
    std::optional<double> value = entries_[k].read();
    if (range_rates_ && entries_[k].term() == "var_range_rate" &&
        std::isnan(table_.report()->range_rate)) {
      value = std::pow(range_rates_->length(), 2) / kFullTurn;
    }
    packed_[k] = value.value_or(packed_[k]);
    any = any || value;
  }
  if (!any && scan.covariances.empty()) {
    return;
  }
  if (const auto rule = broken_covariance_rule(packed_, terms_)) {
    throw SpoiltScan(
        fmt::format("the covariance is [{}], but {}", fmt::join(packed_, ", "), *rule));
  }
  append(earlier, scan);
}

bool CovarianceColumns::list(std::vector<Table::Numbers>& columns) const {
  using Limits = std::numeric_limits<double>;
  for (const Quantity& entry : entries_) {
    for (const auto& [column, scale, squared] : entry.forms()) {
      columns.push_back({column, scale, {squared ? Limits::min() : -Limits::max(), Limits::max()}});
    }
  }
  return !range_rates_ && std::ranges::all_of(entries_, [](const Quantity& entry) {
    return entry.forms().size() <= 1;
  });
}

bool CovarianceColumns::take(std::span<const double> numbers, std::size_t earlier, Scan& scan) {
  packed_.resize(usual_.size());
  auto number = numbers.begin();
  for (std::size_t k = 0; k < packed_.size(); ++k) {
    const Quantity& entry = entries_[k];
    const double value = entry.is_there() ? *number++ : usual_[k];
    packed_[k] = entry.is_there() && entry.forms().front().squared ? value * value : value;
  }
  if (broken_covariance_rule(packed_, terms_)) {
    return false;
  }
  append(earlier, scan);
  return true;
}

void CovarianceColumns::append(std::size_t earlier, Scan& scan) const {
  while (scan.covariances.size() < earlier * size()) {
    scan.covariances.insert(scan.covariances.end(), usual_.begin(), usual_.end());
  }
  scan.covariances.insert(scan.covariances.end(), packed_.begin(), packed_.end());
}

}  // namespace covey::io
