#pragma once

#include <span>
#include <string>
#include <vector>

#include "covey/core/base/algebra.h"
#include "covey/core/pipeline.h"

namespace covey {

/// `values` in the order of `terms`, with 0 for each omitted one.
inline Vector in_order(const NamedValues& values, const std::vector<std::string>& terms) {
  Vector ordered = Vector::Zero(std::ssize(terms));
  for (Eigen::Index k = 0; k < ordered.size(); ++k) {
    if (const auto value = values.find(terms[k]); value != values.end()) {
      ordered[k] = value->second;
    }
  }
  return ordered;
}

template <class Column>
std::span<const double> values_of(const Eigen::PlainObjectBase<Column>& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

}  // namespace covey
