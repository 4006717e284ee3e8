// Systematic resampling without a search or a branch that depends on the weights.

/// Replaces each value by `join` of itself and all before it. Zero must be neutral for `join`.
template <class Join>
HWY_INLINE void scan_in_place(std::span<std::int32_t> values, const Join& join) {
  const Ints lane = hn::Iota(kInts, 0);
  const auto width = static_cast<std::int32_t>(lanes());
  const auto last_lane = hn::IndicesFromVec(kInts, hn::Set(kInts, width - 1));
  Ints carried = hn::Zero(kInts);
  for (std::size_t i = 0; i < values.size(); i += lanes()) {
    Ints partial = hn::LoadU(kInts, &values[i]);
    for (std::int32_t shift = 1; shift < width; shift *= 2) {
      const Ints source = lane - hn::Set(kInts, shift);
      const Ints shifted = hn::TableLookupLanes(
          partial, hn::IndicesFromVec(kInts, hn::Max(source, hn::Zero(kInts))));
      partial = join(partial, hn::IfThenZeroElse(source < hn::Zero(kInts), shifted));
    }
    hn::StoreU(join(partial, carried), kInts, &values[i]);
    carried = join(carried, hn::TableLookupLanes(partial, last_lane));
  }
}

void resample(ConstColumn weights, float offset, std::span<std::int32_t> ancestors) {
  // Whole-number weights add up exactly, so their running sum never falls.
  constexpr float kWholeTotal = 0x1p30F;
  std::vector<std::int32_t> ends(weights.size());
  const Floats to_whole = all(static_cast<float>(kWholeTotal / sum(weights).sum));
  for (std::size_t i = 0; i < weights.size(); i += lanes()) {
    hn::StoreU(hn::NearestInt(load(weights, i) * to_whole), kInts, &ends[i]);
  }
  scan_in_place(ends, [](Ints a, Ints b) HWY_ATTR { return a + b; });

  // Where each particle's offspring end.
  const auto count = static_cast<std::int32_t>(ancestors.size());
  const Ints total = hn::Set(kInts, ends.back());
  const Floats to_slots = all(static_cast<float>(count) / static_cast<float>(ends.back()));
  for (std::size_t i = 0; i < ends.size(); i += lanes()) {
    const Ints running = hn::LoadU(kInts, &ends[i]);
    const Floats end = hn::MulAdd(hn::ConvertTo(kFloats, running), to_slots, all(offset));
    const Ints slot = hn::Clamp(hn::ConvertTo(kInts, end), hn::Zero(kInts), hn::Set(kInts, count));
    // Rounding must not leave the last slot to a trailing particle of no weight.
    hn::StoreU(hn::IfThenElse(running == total, hn::Set(kInts, count), slot), kInts, &ends[i]);
  }

  // Each particle marks its first slot. One without offspring is overwritten by the next.
  std::ranges::fill(ancestors, 0);
  for (std::size_t i = 1; i < ends.size() && ends[i - 1] < count; ++i) {
    ancestors[ends[i - 1]] = static_cast<std::int32_t>(i);
  }
  scan_in_place(ancestors, [](Ints a, Ints b) HWY_ATTR { return hn::Max(a, b); });
}

void gather(ConstColumn values, std::span<const std::int32_t> ancestors, Column out) {
  for (std::size_t i = 0; i < out.size(); i += lanes()) {
    store(hn::GatherIndex(kFloats, values.data(), hn::LoadU(kInts, &ancestors[i])), out, i);
  }
}
