// The smoother's step, with one track in each lane.

constexpr hn::CappedTag<double, 8> kDoubles;
constexpr std::size_t kLanes = hn::MaxLanes(kDoubles);
using Doubles = hn::Vec<decltype(kDoubles)>;

/// One number of each lane, in memory.
struct alignas(sizeof(double) * kLanes) Entry : std::array<double, kLanes> {
  [[nodiscard]] HWY_INLINE Doubles get() const { return hn::Load(kDoubles, data()); }
  HWY_INLINE void set(Doubles values) { hn::Store(values, kDoubles, data()); }
};

/// The step for as many requests as there are lanes. Under `ConstantVelocity` a state has four
/// terms.
///
/// With the gain G = P F' inverse(F P F' + Q), and the later state (m', P'), it gives
///
///     m + G (m' - f(m)),    (I - G F) P (I - G F)' + G (Q + P') G'.
///
/// That is a sum of positive terms, unlike the usual P + G (P' - F P F' - Q) G'. A target that died
/// between the scans has learnt nothing since, and keeps (m, P).
template <bool ConstantVelocity>
class Batch {
 public:
  explicit Batch(const BackwardStep& step) : step_(step) {}

  HWY_INLINE void take(std::size_t first) {
    const std::size_t count = std::min(kLanes, step_.requests.size() - first);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      load(lane, first + std::min(lane, count - 1));
    }
    find_gain();
    correct();
    for (std::size_t lane = 0; lane < count; ++lane) {
      store(lane, step_.requests[first + lane]);
    }
  }

 private:
  static constexpr std::size_t kMost = ConstantVelocity ? kFirstExtraTerm : kMaxStateSize;
  using Column = std::array<Entry, kMost>;
  /// By row and then column. Symmetric ones have only their lower triangle.
  using Square = std::array<Column, kMost>;

  [[nodiscard]] HWY_INLINE std::size_t terms() const {
    return ConstantVelocity ? kMost : step_.terms;
  }

  static HWY_INLINE Doubles symmetric(const Square& matrix, std::size_t a, std::size_t b) {
    return matrix[std::max(a, b)][std::min(a, b)].get();
  }
  [[nodiscard]] HWY_INLINE Doubles noise(std::size_t a, std::size_t b) const {
    return noise_[a][b].get();
  }

  /// `start` plus the sum over k of a(k) b(k).
  template <class A, class B>
  [[nodiscard]] HWY_INLINE Doubles dot(Doubles start, const A& a, const B& b) const {
    for (std::size_t k = 0; k < terms(); ++k) {
      start = hn::MulAdd(a(k), b(k), start);
    }
    return start;
  }

  /// Entry `row` of F times the vector `of`, or of F' if `Transposed`.
  template <bool Transposed, class Of>
  [[nodiscard]] HWY_INLINE Doubles moved(std::size_t row, const Of& of) const {
    if constexpr (ConstantVelocity) {
      return (row < kVx) == Transposed ? of(row) : hn::MulAdd(dt_.get(), of(row ^ 2U), of(row));
    } else {
      const auto entry = [&](std::size_t k) HWY_ATTR {
        return (Transposed ? jacobian_[k][row] : jacobian_[row][k]).get();
      };
      return dot(hn::Zero(kDoubles), entry, of);
    }
  }

  HWY_INLINE void load(std::size_t lane, std::size_t request) {
    const std::size_t n = terms();
    const auto [mean, covariance, later_mean, later, noise, dt, survived] = step_.requests[request];
    survived_[lane] = survived;
    if (noise != noise_sources_[lane]) {  // The tracks of one scan mostly share it.
      noise_sources_[lane] = noise;
      dt_[lane] = dt;
      for (std::size_t a = 0; a < n; ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          noise_[a][b][lane] = noise[a * n + b];
        }
      }
    }
    for (std::size_t a = 0; a < n; ++a) {
      mean_[a][lane] = mean[a];
      later_mean_[a][lane] = later_mean[a];
      for (std::size_t b = 0; b <= a; ++b) {
        covariance_[a][b][lane] = covariance[a * n + b];
        later_[a][b][lane] = later[a * n + b];
      }
      if constexpr (!ConstantVelocity) {
        predicted_[a][lane] = step_.predicted[request * n + a];
        for (std::size_t b = 0; b < n; ++b) {
          jacobian_[b][a][lane] = step_.jacobians[(request * n + a) * n + b];
        }
      }
    }
  }

  HWY_INLINE void store(std::size_t lane, const BackwardStep::Request& request) const {
    const std::size_t n = terms();
    double* covariance = request.smoothed_covariance;
    for (std::size_t a = 0; a < n; ++a) {
      request.smoothed_mean[a] = mean_[a][lane];
      for (std::size_t b = 0; b <= a; ++b) {
        covariance[a * n + b] = covariance[b * n + a] = covariance_[a][b][lane];
      }
    }
  }

  // By elimination. A term that the earlier ones determine, such as a turn rate without noise, gets
  // no weight.
  HWY_INLINE void find_gain() {
    const std::size_t n = terms();
    Square spread;
    Column least;
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) {
        gain_[a][b].set(
            moved<false>(b, [&](std::size_t k) HWY_ATTR { return symmetric(covariance_, a, k); }));
      }
    }
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b <= a; ++b) {
        spread[a][b].set(noise(a, b) + moved<false>(a, [&](std::size_t k)
                                                           HWY_ATTR { return gain_[k][b].get(); }));
      }
      least[a].set(spread[a][a].get() * hn::Set(kDoubles, 1e-13));
    }
    for (std::size_t k = 0; k < n; ++k) {
      const Doubles pivot = spread[k][k].get();
      const Doubles scale =
          hn::IfThenElseZero(pivot > least[k].get(), hn::Set(kDoubles, 1) / pivot);
      for (std::size_t a = n - 1; a > k; --a) {
        const Doubles factor = spread[a][k].get() * scale;
        for (std::size_t b = k + 1; b <= a; ++b) {
          spread[a][b].set(hn::NegMulAdd(factor, spread[b][k].get(), spread[a][b].get()));
        }
        spread[a][k].set(factor);
        subtract_column(a, k, factor);
      }
      for (std::size_t row = 0; row < n; ++row) {
        gain_[row][k].set(gain_[row][k].get() * scale);
      }
    }
    for (std::size_t k = n; k-- > 0;) {
      for (std::size_t a = k + 1; a < n; ++a) {
        subtract_column(k, a, spread[a][k].get());
      }
    }
  }

  HWY_INLINE void subtract_column(std::size_t target, std::size_t source, Doubles factor) {
    for (std::size_t row = 0; row < terms(); ++row) {
      gain_[row][target].set(
          hn::NegMulAdd(factor, gain_[row][source].get(), gain_[row][target].get()));
    }
  }

  HWY_INLINE void correct() {
    const std::size_t n = terms();
    const Doubles zero = hn::Zero(kDoubles);
    const auto row_of = [](const Square& matrix, std::size_t a) HWY_ATTR {
      return [&row = matrix[a]](std::size_t k) HWY_ATTR { return row[k].get(); };
    };
    Column innovation;
    Square retained;
    for (std::size_t a = 0; a < n; ++a) {
      const auto mean = [&](std::size_t k) HWY_ATTR { return mean_[k].get(); };
      innovation[a].set(later_mean_[a].get() -
                        (ConstantVelocity ? moved<false>(a, mean) : predicted_[a].get()));
      for (std::size_t b = 0; b < n; ++b) {
        retained[a][b].set(hn::Set(kDoubles, a == b ? 1 : 0) - moved<true>(b, row_of(gain_, a)));
      }
      for (std::size_t b = 0; b <= a; ++b) {
        later_[a][b].set(later_[a][b].get() + noise(a, b));
      }
    }
    Column shift;
    Square kept;    // (I - G F) P.
    Square passed;  // G (Q + P').
    for (std::size_t a = 0; a < n; ++a) {
      shift[a].set(
          dot(zero, row_of(gain_, a), [&](std::size_t k) HWY_ATTR { return innovation[k].get(); }));
      for (std::size_t b = 0; b < n; ++b) {
        kept[a][b].set(dot(zero, row_of(retained, a),
                           [&](std::size_t k) HWY_ATTR { return symmetric(covariance_, k, b); }));
        passed[a][b].set(dot(zero, row_of(gain_, a),
                             [&](std::size_t k) HWY_ATTR { return symmetric(later_, k, b); }));
      }
    }
    const Doubles survived = survived_.get();
    const Doubles died = hn::Set(kDoubles, 1) - survived;
    for (std::size_t a = 0; a < n; ++a) {
      const Doubles moves = survived * shift[a].get();
      mean_[a].set(mean_[a].get() + moves);
      for (std::size_t b = 0; b <= a; ++b) {
        const Doubles if_survived = dot(dot(zero, row_of(kept, a), row_of(retained, b)),
                                        row_of(passed, a), row_of(gain_, b));
        const Doubles if_died = hn::MulAdd(moves, shift[b].get(), covariance_[a][b].get());
        covariance_[a][b].set(hn::MulAdd(survived, if_survived, died * if_died));
      }
    }
  }

  const BackwardStep step_;
  std::array<const double*, kLanes> noise_sources_{};
  Entry dt_;
  Square noise_;
  Entry survived_;
  Column mean_;
  Square covariance_;
  Column later_mean_;
  Square later_;
  Column predicted_;
  Square jacobian_;
  Square gain_;
};

template <bool ConstantVelocity>
HWY_FLATTEN void take_all(const BackwardStep& step) {
  Batch<ConstantVelocity> batch(step);
  for (std::size_t first = 0; first < step.requests.size(); first += kLanes) {
    batch.take(first);
  }
}

void take_step(const BackwardStep& step) {
  step.jacobians == nullptr ? take_all<true>(step) : take_all<false>(step);
}
