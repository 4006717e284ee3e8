#pragma once

#include <vector>

#include "covey/io/scans/attribute_columns.h"
#include "covey/io/scans/covariance_columns.h"
#include "covey/io/scans/pose_columns.h"

namespace covey::io {

/// The fault lies in the row's own measurement, which is not in the scan.
class SpoiltRow : public SpoiltScan {
 public:
  using SpoiltScan::SpoiltScan;
};

/// Reads the rows of one sensor. Refers to the table.
class SensorColumns {
 public:
  /// Throws InvalidInput if the table lacks a term that the sensor measures.
  SensorColumns(Table& table, const SensorOptions& sensor, const NamedValues& classes = {});

  /// Adds the table's row to `scan`. Throws SpoiltScan.
  void read_row(Scan& scan);
  /// After read_row(), adds such following rows as differ only in their measurement and its
  /// covariance.
  void read_alike(Scan& scan);
  /// After the last row.
  static void finish(Scan& scan);

 private:
  /// Each of these takes a scan that has so many `earlier` measurements.
  void read_measurement(std::size_t earlier, Scan& scan);
  void truncate(std::size_t earlier, Scan& scan) const;
  /// Returns whether the row has any.
  bool read_values(Scan& scan) const;
  void read_tag(Scan& scan) const;

  Table& table_;
  TextColumns tag_;
  std::vector<Quantity> terms_;
  PoseColumns pose_;
  CovarianceColumns covariance_;
  AttributeColumns attributes_;
  /// Of `terms_` and then of the covariance, if they are all that a measurement has, and each has
  /// one form.
  std::vector<Table::Numbers> plain_columns_;
};

}  // namespace covey::io
