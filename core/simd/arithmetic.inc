// Sums and products of columns.

/// With the number of terms known, their scales and addresses stay in registers.
template <std::size_t Count>
HWY_INLINE void combine_exactly(float constant, std::span<const ScaledColumn> terms, Column out) {
  std::array<ScaledColumn, Count> local{};
  std::copy_n(terms.begin(), Count, local.begin());
  for (std::size_t i = 0; i < out.size(); i += lanes()) {
    Floats total = all(constant);
    for (const ScaledColumn& term : local) {
      total = hn::MulAdd(all(term.scale), load(term.values, i), total);
    }
    store(total, out, i);
  }
}

void combine(float constant, std::span<const ScaledColumn> terms, Column out) {
  switch (terms.size()) {
    case 1:
      combine_exactly<1>(constant, terms, out);
      return;
    case 2:
      combine_exactly<2>(constant, terms, out);
      return;
    case 3:
      combine_exactly<3>(constant, terms, out);
      return;
    default:
      for (std::size_t i = 0; i < out.size(); i += lanes()) {
        Floats total = all(constant);
        for (const ScaledColumn& term : terms) {
          total = hn::MulAdd(all(term.scale), load(term.values, i), total);
        }
        store(total, out, i);
      }
  }
}

WeightSums multiply(ConstColumn a, ConstColumn b, Column out) {
  return sum_over(out.size(), [=](std::size_t i) HWY_ATTR {
    const Floats product = load(a, i) * load(b, i);
    store(product, out, i);
    return product;
  });
}

WeightSums sum(ConstColumn weights) {
  return sum_over(weights.size(), [=](std::size_t i) HWY_ATTR { return load(weights, i); });
}

double dot(ConstColumn weights, ConstColumn values) {
  const auto term = [=](std::size_t i) HWY_ATTR { return load(weights, i) * load(values, i); };
  return sum_over(weights.size(), term).sum;
}

double centred_dot(ConstColumn weights, ConstColumn a, float a_mean, ConstColumn b, float b_mean) {
  const auto term = [=](std::size_t i) HWY_ATTR {
    return load(weights, i) * (load(a, i) - all(a_mean)) * (load(b, i) - all(b_mean));
  };
  return sum_over(weights.size(), term).sum;
}

Extent extent(ConstColumn values) {
  Floats low = load(values, 0);
  Floats high = low;
  for (std::size_t i = lanes(); i < values.size(); i += lanes()) {
    low = hn::Min(low, load(values, i));
    high = hn::Max(high, load(values, i));
  }
  return {hn::GetLane(hn::MinOfLanes(kFloats, low)), hn::GetLane(hn::MaxOfLanes(kFloats, high))};
}
