#include "covey/cli/charts/axis.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace covey::cli {
namespace {

/// Keeps a value that is on a tick but for rounding from asking for the next tick.
constexpr double kSlack = 1e-9;

/// The least of 1, 2 and 5 times a power of ten that reaches `value`.
double round_step(double value) {
  const double decade = std::pow(10, std::floor(std::log10(value)));
  for (const double factor : {1, 2, 5}) {
    if (value <= factor * decade * (1 + kSlack)) {
      return factor * decade;
    }
  }
  return 10 * decade;
}

Tick tick_at(double value, double step) {
  const int decimals = std::max(0, static_cast<int>(std::ceil(-std::log10(step) - kSlack)));
  return {value, fmt::format("{:.{}f}", value, decimals)};
}

}  // namespace

Axis::Axis(Scale scale, Interval data, int steps, Interval page)
    : logarithmic_(scale == Scale::kLogarithmic), range_(data), page_(page) {
  if (!(range_.low <= range_.high)) {  // There are no data.
    range_ = {1, 1};
  }
  if (logarithmic_) {
    mark_decades();
  } else {
    mark_evenly(scale, steps);
  }
}

double Axis::place(double value) const {
  value = std::clamp(value, range_.low, range_.high);
  const double share = logarithmic_
                           ? std::log(value / range_.low) / std::log(range_.high / range_.low)
                           : (value - range_.low) / range_.length();
  return page_.low + share * page_.length();
}

void Axis::mark_evenly(Scale scale, int steps) {
  if (scale != Scale::kTight) {
    range_.low = scale == Scale::kFromZero ? 0 : std::max(range_.low, 0.0);
  }
  if (range_.length() <= kSlack * std::abs(range_.high)) {
    range_.high = range_.low + std::max(1.0, 1e-3 * std::abs(range_.low));
  }
  const double step =
      std::max(round_step(range_.length() / steps), scale == Scale::kCounts ? 1.0 : 0.0);
  if (scale != Scale::kTight) {
    range_ = {step * std::floor(range_.low / step + kSlack),
              step * std::ceil(range_.high / step - kSlack)};
  }
  const std::int64_t last = std::llround(std::floor(range_.high / step + kSlack));
  for (std::int64_t k = std::llround(std::ceil(range_.low / step - kSlack)); k <= last; ++k) {
    ticks_.push_back(tick_at(static_cast<double>(k) * step, step));
  }
}

void Axis::mark_decades() {
  const int first = static_cast<int>(std::floor(std::log10(range_.low)));
  const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(range_.high))));
  for (int power = first; power <= last; ++power) {
    ticks_.push_back(tick_at(std::pow(10, power), std::pow(10, power)));
  }
  range_ = {ticks_.front().value, ticks_.back().value};
}

}  // namespace covey::cli
