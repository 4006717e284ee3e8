#include "covey/core/reference/intensity/predicted_count.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace covey {
namespace {

double log_factorial(std::int64_t n) {
  constexpr std::int64_t kTabled = 1024;
  const auto compute = [](std::int64_t of) {
    int sign = 0;
    return lgamma_r(static_cast<double>(of) + 1, &sign);  // std::lgamma writes to a global.
  };
  static const auto table = [&] {
    std::array<double, kTabled> values{};
    for (std::int64_t k = 0; k < kTabled; ++k) {
      values[k] = compute(k);
    }
    return values;
  }();
  return n < kTabled ? table[n] : compute(n);
}

/// The logarithm of `base` to a power, where 0 to the 0 is 1.
double log_power(double base, std::int64_t exponent) {
  return exponent == 0 ? 0 : static_cast<double>(exponent) * std::log(base);
}

/// The logarithm of the sum of exp(`term`(n)) from `low` to `high`. The terms must be finite and
/// have one peak, so that only those near it need to be looked at.
template <class Term>
double log_sum(std::int64_t low, std::int64_t high, const Term& term) {
  constexpr double kNegligible = -36;
  if (low > high) {
    return kLogOfZero;
  }
  const auto rises = [&](std::int64_t n) { return n < high && term(n + 1) > term(n); };
  std::int64_t stride = 1;
  std::int64_t peak = low;
  for (; rises(peak + stride - 1); stride *= 2) {
    peak += stride;
  }
  for (stride /= 2; stride > 0; stride /= 2) {
    peak += rises(peak + stride - 1) ? stride : 0;
  }
  const double top = term(peak);
  double sum = 1;
  for (const int direction : {-1, 1}) {
    for (std::int64_t n = peak + direction; n >= low && n <= high; n += direction) {
      const double relative = term(n) - top;
      if (!(relative > kNegligible)) {
        break;
      }
      sum += std::exp(relative);
    }
  }
  return top + std::log(sum);
}

template <class Compute>
double remembered(std::unordered_map<std::int64_t, double>& known, std::int64_t key,
                  const Compute& compute) {
  const auto entry = known.find(key);
  return entry != known.end() ? entry->second : known.emplace(key, compute()).first->second;
}

}  // namespace

PredictedCount::PredictedCount(const Counts& before, double survival, double births)
    : before_(before),
      survival_(survival),
      births_(births),
      least_(survival == 1 ? static_cast<std::int64_t>(before.first) : 0),
      most_survivors_(survival > 0 ? static_cast<std::int64_t>(before.end()) - 1 : 0) {}

double PredictedCount::mean() const {
  double before = 0;
  for (std::size_t i = 0; i < before_.probabilities.size(); ++i) {
    before += static_cast<double>(before_.first + i) * before_.probabilities[i];
  }
  return before * survival_ + births_;
}

double PredictedCount::log_survivors(std::int64_t count) const {
  return remembered(survivors_, count, [&] {
    const auto first = static_cast<std::int64_t>(before_.first);
    const std::int64_t last = survival_ == 1 ? count : static_cast<std::int64_t>(before_.end()) - 1;
    return log_power(survival_, count) - log_factorial(count) +
           log_sum(std::max(first, count), last, [&](std::int64_t n) {
             return std::log(before_.probabilities[n - first]) + log_factorial(n) -
                    log_factorial(n - count) + log_power(1 - survival_, n - count);
           });
  });
}

double PredictedCount::log_probability(std::int64_t count) const {
  return remembered(totals_, count, [&] {
    const std::int64_t fewest = births_ > 0 ? least_ : std::max(count, least_);
    return log_sum(fewest, std::min(count, most_survivors_), [&](std::int64_t survivors) {
      const std::int64_t born = count - survivors;
      return log_survivors(survivors) + log_power(births_, born) - births_ - log_factorial(born);
    });
  });
}

double PredictedCount::log_joint(std::int64_t count, std::int64_t detected, double missed) const {
  if (count < detected) {
    return kLogOfZero;
  }
  return log_probability(count) + log_factorial(count) - log_factorial(count - detected) +
         log_power(missed, count - detected);
}

double PredictedCount::log_derivative(std::int64_t detected, double missed) const {
  return log_sum(std::max(detected, least_), missed > 0 ? most() : std::min(detected, most()),
                 [&](std::int64_t count) { return log_joint(count, detected, missed); });
}

}  // namespace covey
