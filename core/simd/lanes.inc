// The vector types and helpers that all kernels share.

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, kBlock> kFloats;
constexpr hn::RebindToSigned<decltype(kFloats)> kInts;
constexpr hn::RebindToUnsigned<decltype(kFloats)> kWords;

using Floats = hn::Vec<decltype(kFloats)>;
using Ints = hn::Vec<decltype(kInts)>;
using Words = hn::Vec<decltype(kWords)>;

constexpr float kHalfTurn = std::numbers::pi_v<float>;

HWY_INLINE std::size_t lanes() {
  return hn::Lanes(kFloats);
}

HWY_INLINE Floats all(float value) {
  return hn::Set(kFloats, value);
}

HWY_INLINE Floats load(ConstColumn column, std::size_t i) {
  return hn::LoadU(kFloats, &column[i]);
}

HWY_INLINE void store(Floats values, Column column, std::size_t i) {
  hn::StoreU(values, kFloats, &column[i]);
}

HWY_INLINE float lane_sum(Floats values) {
  return hn::GetLane(hn::SumOfLanes(kFloats, values));
}

HWY_INLINE Floats wrap(Floats angle) {
  const Floats turns = hn::Round(angle * all(0.5F / kHalfTurn));
  return hn::NegMulAdd(turns, all(2 * kHalfTurn), angle);
}

/// Sums `term(i)` and its square over a column. Runs of single-precision sums are added up in
/// double precision, so the error does not grow with the column's length.
template <class Term>
HWY_INLINE WeightSums sum_over(std::size_t size, const Term& term) {
  constexpr std::size_t kRun = 1024;
  WeightSums sums;
  for (std::size_t begin = 0; begin < size; begin += kRun) {
    Floats sum = all(0);
    Floats squares = all(0);
    for (std::size_t i = begin; i < std::min(begin + kRun, size); i += lanes()) {
      const Floats value = term(i);
      sum += value;
      squares = hn::MulAdd(value, value, squares);
    }
    sums.sum += lane_sum(sum);
    sums.sum_of_squares += lane_sum(squares);
  }
  return sums;
}
