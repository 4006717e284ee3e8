#include "covey/test/scalar_kernels.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <functional>
#include <numbers>

namespace covey::test {

std::array<std::uint32_t, 2> threefry(std::uint64_t key, std::array<std::uint32_t, 2> counter) {
  constexpr std::array kRotations{13, 15, 26, 6, 17, 29, 16, 24};
  const auto low = static_cast<std::uint32_t>(key);
  const auto high = static_cast<std::uint32_t>(key >> 32U);
  const std::array schedule{low, high, 0x1BD11BDAU ^ low ^ high};
  std::uint32_t a = counter[0] + low;
  std::uint32_t b = counter[1] + high;
#pragma GCC unroll 20
  for (std::uint32_t round = 0; round < 20; ++round) {
    a += b;
    b = std::rotl(b, kRotations[round % 8]) ^ a;
    if (round % 4 == 3) {
      const std::uint32_t injection = round / 4 + 1;
      a += schedule[injection % 3];
      b += schedule[(injection + 1) % 3] + injection;
    }
  }
  return {a, b};
}

namespace {

using simd::Column;
using simd::ConstColumn;
using simd::WeightSums;

constexpr float kTwoPi = 2 * std::numbers::pi_v<float>;

float wrap(float angle) {
  return std::abs(angle) <= kTwoPi / 2 ? angle : std::remainder(angle, kTwoPi);
}

void draw_uniforms(std::uint64_t key, Column first, Column second) {
  for (std::uint32_t i = 0; i < first.size(); ++i) {
    const auto [a, b] = threefry(key, {i, 0});
    first[i] = (static_cast<float>(a >> 9U) + 0.5F) * 0x1p-23F;
    second[i] = (static_cast<float>(b >> 9U) + 0.5F) * 0x1p-23F;
  }
}

void draw_normals(std::uint64_t key, Column first, Column second) {
  draw_uniforms(key, first, second);
  for (std::size_t i = 0; i < first.size(); ++i) {
    const float radius = std::sqrt(-2 * std::log(first[i]));
    const float angle = (second[i] - 0.5F) * kTwoPi;
    first[i] = radius * std::cos(angle);
    second[i] = radius * std::sin(angle);
  }
}

void combine(float constant, std::span<const simd::ScaledColumn> terms, Column out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    float total = constant;
    for (const auto& [values, scale] : terms) {
      total += scale * values[i];
    }
    out[i] = total;
  }
}

WeightSums sum(ConstColumn weights) {
  WeightSums sums;
  for (const double weight : weights) {
    sums.sum += weight;
    sums.sum_of_squares += weight * weight;
  }
  return sums;
}

WeightSums multiply(ConstColumn a, ConstColumn b, Column out) {
  std::ranges::transform(a, b, out.begin(), std::multiplies{});
  return sum(out);
}

double centred_dot(ConstColumn weights, ConstColumn a, float a_mean, ConstColumn b, float b_mean) {
  double total = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    total += weights[i] * (a[i] - a_mean) * (b[i] - b_mean);
  }
  return total;
}

double dot(ConstColumn weights, ConstColumn values) {
  double total = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    total += weights[i] * values[i];
  }
  return total;
}

simd::Extent extent(ConstColumn values) {
  simd::Extent found{values[0], values[0]};
  for (const float value : values) {
    found = {std::min(found.low, value), std::max(found.high, value)};
  }
  return found;
}

// The textbook form, where the kernel follows the chord.
void turn(const simd::Turn& step, Column x, Column y, Column vx, Column vy, ConstColumn rate) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double w = double{step.rate} + rate[i];
    const double sine = std::sin(w * step.dt);
    const double cosine = std::cos(w * step.dt);
    const double ahead = w == 0 ? step.dt : sine / w;
    const double aside = w == 0 ? 0 : (1 - cosine) / w;
    const double east = double{step.vx} + vx[i];
    const double north = double{step.vy} + vy[i];
    x[i] += static_cast<float>(ahead * east - aside * north - step.dx);
    y[i] += static_cast<float>(aside * east + ahead * north - step.dy);
    vx[i] = static_cast<float>(cosine * east - sine * north - step.next_vx);
    vy[i] = static_cast<float>(sine * east + cosine * north - step.next_vy);
  }
}

void to_polar(simd::LineOfSight line, ConstColumn x, ConstColumn y, Column range, Column bearing) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double ahead = double{line.range} + x[i] * line.east + y[i] * line.north;
    const float across = x[i] * line.north - y[i] * line.east;
    range[i] = static_cast<float>(std::sqrt(ahead * ahead + across * across) - line.range);
    bearing[i] = std::atan2(across, static_cast<float>(ahead));
  }
}

void from_polar(simd::LineOfSight line, ConstColumn range, ConstColumn bearing, Column x, Column y,
                Column area) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double distance = double{line.range} + range[i];
    const double along = distance * std::cos(double{bearing[i]}) - line.range;
    const double across = distance * std::sin(double{bearing[i]});
    x[i] = static_cast<float>(along * line.east + across * line.north);
    y[i] = static_cast<float>(along * line.north - across * line.east);
    area[i] = static_cast<float>(std::abs(distance));
  }
}

WeightSums weigh(std::span<const simd::Residual> residuals, ConstColumn weights, Column out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    float exponent = 0;
    for (const auto& [values, centre, scale, wraps, sign] : residuals) {
      const float scaled = (wraps ? wrap(values[i] - centre) : values[i] - centre) * scale;
      exponent -= sign * scaled * scaled / 2;
    }
    out[i] = exponent > -60 ? weights[i] * std::exp(std::min(exponent, 60.0F)) : 0;
  }
  return sum(out);
}

void keep_between(ConstColumn values, float low, float high, Column weights) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = values[i] >= low && values[i] <= high ? weights[i] : 0;
  }
}

void keep_in_arc(ConstColumn angles, float centre, float half_width, Column weights) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = std::abs(wrap(angles[i] - centre)) <= half_width ? weights[i] : 0;
  }
}

void resample(ConstColumn weights, float offset, std::span<std::int32_t> ancestors) {
  const double step = sum(weights).sum / static_cast<double>(ancestors.size());
  std::int32_t source = 0;
  double reached = weights[0];
  for (std::size_t slot = 0; slot < ancestors.size(); ++slot) {
    const double pointer = (static_cast<double>(slot + 1) - offset) * step;
    while (reached < pointer && source + 1 < std::ssize(weights)) {
      reached += weights[++source];
    }
    ancestors[slot] = source;
  }
}

void gather(ConstColumn values, std::span<const std::int32_t> ancestors, Column out) {
  std::ranges::transform(ancestors, out.begin(), [&](std::int32_t i) { return values[i]; });
}

void blur(const simd::Blur& step, const simd::UnitFlight& flight, Column velocity_variance,
          Column position_variance, Column gain_real, Column gain_imaginary) {
  for (std::size_t i = 0; i < velocity_variance.size(); ++i) {
    const std::complex<double> chord(flight.x[i], flight.y[i]);
    const std::complex<double> turn(flight.vx[i], flight.vy[i]);
    const double before = velocity_variance[i];
    const double position = before * std::norm(chord) + step.position;
    const std::complex<double> cross = before * turn * std::conj(chord) + double{step.cross};
    const std::complex<double> gain = position > 0 ? cross / position : 0;
    const double kept = before * std::norm(turn) + step.velocity - (gain * std::conj(cross)).real();
    position_variance[i] = static_cast<float>(position);
    gain_real[i] = static_cast<float>(gain.real());
    gain_imaginary[i] = static_cast<float>(gain.imag());
    velocity_variance[i] = static_cast<float>(std::max(kept, 0.0));
  }
}

WeightSums weigh_blurred(ConstColumn offsets, ConstColumn variances, float noise, float reference,
                         ConstColumn weights, Column out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    const float variance = variances[i] + noise;
    const float exponent = -offsets[i] * offsets[i] / (2 * variance);
    out[i] = exponent > -30 ? weights[i] * std::sqrt(reference / variance) * std::exp(exponent) : 0;
  }
  return sum(out);
}

void draw_toward(ConstColumn variances, float noise, Column offsets, Column shifts) {
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const double kept = noise / (double{variances[i]} + noise);
    const double drawn = kept * offsets[i] + std::sqrt(kept * variances[i]) * shifts[i];
    shifts[i] = static_cast<float>(drawn - offsets[i]);
    offsets[i] = static_cast<float>(drawn);
  }
}

void scale_by_root(ConstColumn variances, Column values) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] *= std::sqrt(variances[i]);
  }
}

}  // namespace

const simd::Kernels& scalar_kernels() {
  static const simd::Kernels kernels{
      "scalar",      draw_normals, draw_uniforms, combine,  multiply, sum,
      dot,           centred_dot,  extent,        turn,     to_polar, from_polar,
      weigh,         keep_between, keep_in_arc,   resample, gather,   blur,
      weigh_blurred, draw_toward,  scale_by_root};
  return kernels;
}

}  // namespace covey::test
