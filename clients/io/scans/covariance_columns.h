#pragma once

#include <string>
#include <vector>

#include "covey/core/scan.h"
#include "covey/io/scans/quantity.h"

namespace covey::io {

/// The column of a covariance's entry: var_x, cov_xy or cov_range_bearing.
std::string covariance_column(const std::string& a, const std::string& b);

/// A measurement's own covariance. The sensor's noise stands in for each empty cell, and for whole
/// scans that have only such. Refers to the table.
class CovarianceColumns {
 public:
  CovarianceColumns(Table& table, const SensorOptions& sensor);

  [[nodiscard]] bool is_there() const { return !entries_.empty(); }
  /// How many numbers a measurement's has in a scan.
  [[nodiscard]] std::size_t size() const { return usual_.size(); }

  /// Not each plot of a radar's feed has a Doppler speed. This is what such a plot gets, with a
  /// variance that says next to nothing. There is none if each row needs its own.
  [[nodiscard]] std::optional<double> unknown_range_rate() const;

  /// Adds that of the table's row to `scan`, which has so many `earlier` measurements. Throws
  /// SpoiltScan.
  void read(std::size_t earlier, Scan& scan);

  /// Appends its columns for Table::take_alike(). Returns false if that will not do, because an
  /// entry has several columns or a range rate may be missing.
  bool list(std::vector<Table::Numbers>& columns) const;
  /// read() from the `numbers` in those columns. It returns false where that would throw.
  bool take(std::span<const double> numbers, std::size_t earlier, Scan& scan);

 private:
  void append(std::size_t earlier, Scan& scan) const;

  const Table& table_;
  int terms_;
  /// Where a range rate may be missing, the values that it could have.
  std::optional<Interval> range_rates_;
  // Each is the upper triangle, row by row.
  std::vector<Quantity> entries_;  ///< Empty if the table has none of them.
  std::vector<double> usual_;
  std::vector<double> packed_;  ///< Of the row.
};

}  // namespace covey::io
