#pragma once

#include <string>
#include <vector>

#include "covey/core/scan.h"
#include "covey/io/scans/quantity.h"

namespace covey::io {

/// Those of a sensor's attributes that a table has. Refers to the table.
class AttributeColumns {
 public:
  AttributeColumns(Table& table, SensorOptions sensor, const NamedValues& classes);

  [[nodiscard]] bool are_wanted() const { return !sensor_.attributes.empty(); }

  /// Adds those of the table's row to `scan`, which has so many `earlier` measurements. Throws
  /// SpoiltScan.
  void read(std::size_t earlier, Scan& scan);

 private:
  void find();

  Table& table_;
  SensorOptions sensor_;
  std::vector<std::string> classes_;
  std::vector<TextColumns> texts_;
  std::vector<Quantity> numbers_;
  /// How many columns the table had when they were looked for.
  std::size_t columns_seen_ = 0;
};

}  // namespace covey::io
