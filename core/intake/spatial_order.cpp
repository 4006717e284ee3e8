#include "covey/core/intake/spatial_order.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include "covey/core/base/parallel.h"
#include "covey/core/models/scan_rows.h"

namespace covey {
namespace {

/// Equal steps along one term of a scan's measurements.
class Steps {
 public:
  static constexpr std::size_t kCount = 128;

  Steps(std::span<const double> values, std::size_t terms, std::size_t term)
      : values_(values.subspan(term)), terms_(terms) {
    // The second lowest and highest of a sample, so that a wild value does not widen the steps.
    std::array<double, kCount> sample{};
    for (std::size_t k = 0; k < kCount; ++k) {
      sample[k] = values_[k * (values.size() / terms) / kCount * terms];
    }
    std::ranges::sort(sample);
    low_ = sample[1];
    per_unit_ = (kCount - 4) / std::max(sample[kCount - 2] - low_, 1e-100);
  }

  [[nodiscard]] std::uint32_t of(std::size_t measurement) const {
    const double step = 2 + (values_[measurement * terms_] - low_) * per_unit_;
    return static_cast<std::int32_t>(std::max(0.0, std::min(step, kCount - 1.0)));
  }

 private:
  std::span<const double> values_;
  std::size_t terms_;
  double low_;
  double per_unit_;
};

}  // namespace

std::optional<Scan> in_spatial_order(const Scan& scan, std::size_t terms,
                                     const Executor& executor) {
  constexpr std::size_t kVeryLarge = 30'000;
  const std::size_t count = scan.measurements.size() / terms;
  if (count < kVeryLarge) {
    return std::nullopt;
  }
  const Steps across(scan.measurements, terms, 0);
  const Steps along(scan.measurements, terms, terms > 1 ? 1 : 0);
  Buffer<std::uint16_t> cells(count);
  for_each_index(executor, count,
                 [&](std::size_t j) { cells[j] = across.of(j) * Steps::kCount + along.of(j); });
  std::vector<std::uint32_t> starts(Steps::kCount * Steps::kCount);
  for (const std::uint16_t cell : cells) {
    ++starts[cell];
  }
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  Buffer<std::uint32_t> order(count);
  for (std::uint32_t j = 0; j < count; ++j) {
    order[starts[cells[j]]++] = j;
  }
  return select_rows(scan, terms, order, executor);
}

}  // namespace covey
