// Particles that each stand for a round Gaussian in position, in velocity or in both.

constexpr float kLeastVariance = 1e-30F;

// With complex a and b, a velocity error e moves the position by a e and becomes b e.
void blur(const Blur& step, const UnitFlight& flight, Column velocity_variance,
          Column position_variance, Column gain_real, Column gain_imaginary) {
  const Blur s = step;
  for (std::size_t i = 0; i < velocity_variance.size(); i += lanes()) {
    const Floats ax = load(flight.x, i);
    const Floats ay = load(flight.y, i);
    const Floats bx = load(flight.vx, i);
    const Floats by = load(flight.vy, i);
    const Floats before = load(velocity_variance, i);
    const Floats aa = ax * ax + ay * ay;
    const Floats bb = bx * bx + by * by;
    const Floats along = bx * ax + by * ay;
    const Floats position = hn::MulAdd(before, aa, all(s.position));
    const Floats velocity = hn::MulAdd(before, bb, all(s.velocity));
    // The joint covariance's determinant, expanded so that the squares of `before` cancel exactly.
    const Floats determinant =
        before * (aa * all(s.velocity) + bb * all(s.position) - along * all(2 * s.cross)) +
        all(s.determinant);
    const auto spreads = position > all(kLeastVariance);
    const Floats inverse =
        hn::IfThenElseZero(spreads, all(1) / hn::Max(position, all(kLeastVariance)));
    store(position, position_variance, i);
    store(hn::MulAdd(before, along, all(s.cross)) * inverse, gain_real, i);
    store(before * (by * ax - bx * ay) * inverse, gain_imaginary, i);
    store(hn::IfThenElse(spreads, hn::Max(determinant, all(0)) * inverse, velocity),
          velocity_variance, i);
  }
}

WeightSums weigh_blurred(ConstColumn offsets, ConstColumn variances, float noise, float reference,
                         ConstColumn weights, Column out) {
  constexpr float kLowestExponent = -30;  // As in weigh(), for the two axes together.
  return sum_over(out.size(), [=](std::size_t i) HWY_ATTR {
    const Floats precision = all(1) / (load(variances, i) + all(noise));
    const Floats exponent = all(-0.5F) * load(offsets, i) * load(offsets, i) * precision;
    const Floats density = hn::Sqrt(all(reference) * precision) *
                           hn::Exp(kFloats, hn::Max(exponent, all(kLowestExponent)));
    const Floats weight =
        hn::IfThenElseZero(exponent > all(kLowestExponent), load(weights, i) * density);
    store(weight, out, i);
    return weight;
  });
}

void draw_toward(ConstColumn variances, float noise, Column offsets, Column shifts) {
  for (std::size_t i = 0; i < offsets.size(); i += lanes()) {
    const Floats precision = all(1) / (load(variances, i) + all(noise));
    const Floats gain = load(variances, i) * precision;
    const Floats jitter = hn::Sqrt(gain * all(noise)) * load(shifts, i);
    const Floats offset = load(offsets, i);
    store(hn::MulAdd(all(noise) * precision, offset, jitter), offsets, i);
    store(hn::NegMulAdd(gain, offset, jitter), shifts, i);
  }
}

void scale_by_root(ConstColumn variances, Column values) {
  for (std::size_t i = 0; i < values.size(); i += lanes()) {
    store(load(values, i) * hn::Sqrt(load(variances, i)), values, i);
  }
}
