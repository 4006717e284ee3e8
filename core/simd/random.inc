// Counter-based random numbers: each lane encrypts its own index.

template <int... Rotations>
HWY_INLINE void threefry_rounds(Words& a, Words& b) {
  ((a += b, b = hn::Xor(hn::RotateRight<32 - Rotations>(b), a)), ...);
}

/// The open unit interval in 2^23 steps.
HWY_INLINE Floats to_uniform(Words bits) {
  const Floats step = hn::ConvertTo(kFloats, hn::BitCast(kInts, hn::ShiftRight<9>(bits)));
  return (step + all(0.5F)) * all(0x1p-23F);
}

void draw_uniforms(std::uint64_t key, Column first, Column second) {
  const auto low = static_cast<std::uint32_t>(key);
  const auto high = static_cast<std::uint32_t>(key >> 32U);
  const std::uint32_t parity = 0x1BD11BDAU ^ low ^ high;
  const Words lane = hn::Iota(kWords, 0);
  for (std::size_t i = 0; i < first.size(); i += lanes()) {
    Words a = lane + hn::Set(kWords, static_cast<std::uint32_t>(i) + low);
    Words b = hn::Set(kWords, high);
    const auto inject = [&](std::uint32_t to_a, std::uint32_t to_b) HWY_ATTR {
      a += hn::Set(kWords, to_a);
      b += hn::Set(kWords, to_b);
    };
    threefry_rounds<13, 15, 26, 6>(a, b);
    inject(high, parity + 1);
    threefry_rounds<17, 29, 16, 24>(a, b);
    inject(parity, low + 2);
    threefry_rounds<13, 15, 26, 6>(a, b);
    inject(low, high + 3);
    threefry_rounds<17, 29, 16, 24>(a, b);
    inject(high, parity + 4);
    threefry_rounds<13, 15, 26, 6>(a, b);
    inject(parity, low + 5);
    store(to_uniform(a), first, i);
    store(to_uniform(b), second, i);
  }
}

void draw_normals(std::uint64_t key, Column first, Column second) {
  draw_uniforms(key, first, second);
  for (std::size_t i = 0; i < first.size(); i += lanes()) {
    const Floats radius = hn::Sqrt(all(-2) * hn::Log(kFloats, load(first, i)));
    const Floats angle = (load(second, i) - all(0.5F)) * all(2 * kHalfTurn);
    store(radius * hn::Cos(kFloats, angle), first, i);
    store(radius * hn::Sin(kFloats, angle), second, i);
  }
}
