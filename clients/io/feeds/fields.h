#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <string_view>

#include "covey/io/tables/table.h"

namespace covey::io {

/// The first fields of a line that commas part. Refers to the line.
class Fields {
 public:
  explicit Fields(std::string_view line) {
    for (std::size_t begin = 0, end = 0; end <= line.size() && size_ < fields_.size(); ++end) {
      if (end == line.size() || line[end] == ',') {
        fields_[size_++] = line.substr(begin, end - begin);
        begin = end + 1;
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  /// Empty past the end.
  [[nodiscard]] std::string_view operator[](std::size_t field) const { return fields_[field]; }

  /// NaN unless the field is a number from `least` to `most`.
  [[nodiscard]] double number(std::size_t field, double least, double most) const {
    const double value = parse_number(fields_[field]);
    return value >= least && value <= most ? value : std::numeric_limits<double>::quiet_NaN();
  }

 private:
  std::array<std::string_view, 24> fields_;
  std::size_t size_ = 0;
};

}  // namespace covey::io
