// Likelihoods and fields of view.

WeightSums weigh(std::span<const Residual> residuals, ConstColumn weights, Column out) {
  // Keeps products clear of subnormal numbers, which are slow, and of overflow.
  constexpr float kLargestExponent = 60;
  return sum_over(out.size(), [=](std::size_t i) HWY_ATTR {
    Floats exponent = all(0);
    for (const Residual& residual : residuals) {
      const Floats difference = load(residual.values, i) - all(residual.centre);
      const Floats scaled = (residual.wraps ? wrap(difference) : difference) * all(residual.scale);
      exponent = hn::MulAdd(scaled * all(-0.5F * residual.sign), scaled, exponent);
    }
    const Floats bounded = hn::Clamp(exponent, all(-kLargestExponent), all(kLargestExponent));
    const Floats weight = hn::IfThenElseZero(exponent > all(-kLargestExponent),
                                             load(weights, i) * hn::Exp(kFloats, bounded));
    store(weight, out, i);
    return weight;
  });
}

void keep_between(ConstColumn values, float low, float high, Column weights) {
  for (std::size_t i = 0; i < weights.size(); i += lanes()) {
    const auto inside = hn::And(load(values, i) >= all(low), load(values, i) <= all(high));
    store(hn::IfThenElseZero(inside, load(weights, i)), weights, i);
  }
}

void keep_in_arc(ConstColumn angles, float centre, float half_width, Column weights) {
  for (std::size_t i = 0; i < weights.size(); i += lanes()) {
    const auto inside = hn::Abs(wrap(load(angles, i) - all(centre))) <= all(half_width);
    store(hn::IfThenElseZero(inside, load(weights, i)), weights, i);
  }
}
