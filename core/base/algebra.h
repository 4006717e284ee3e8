#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include <Eigen/Core>

#include "covey/core/base/executor.h"

namespace covey {

/// Every state starts x, y, vx, vy. A model's further terms (turn rate, height) follow, so code
/// that concerns the ground plane is the same for all models.
enum StateTerm : int { kX, kY, kVx, kVy, kFirstExtraTerm };  // NOLINT(*-enum-size): indices.

inline constexpr int kMaxStateSize = 9;
inline constexpr int kMaxMeasurementSize = 4;

/// Sized at run time but never on the heap: for code that runs once per scan or per cloud.
using Vector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, kMaxStateSize, 1>;
using Matrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, kMaxStateSize, kMaxStateSize>;

/// Sized at compile time: for code that runs once per component.
template <int Rows, int Cols = 1>
using Fixed = Eigen::Matrix<double, Rows, Cols>;

using Vector2 = Fixed<2>;
using Matrix2 = Fixed<2, 2>;

/// Calls `body` with `size` as a compile-time constant, which must be one of `Sizes`.
template <int... Sizes, class Body>
void with_size(int size, const Body& body) {
  if (!((size == Sizes && (body(std::integral_constant<int, Sizes>{}), true)) || ...)) {
    throw std::logic_error("no fixed-size code for this dimension");
  }
}

/// The sizes that the registered models have. Only block-level algebra is instantiated for them.
template <class Body>
void with_state_size(int size, const Body& body) {
  with_size<4, 5>(size, body);
}
template <class Body>
void with_measurement_size(int size, const Body& body) {
  with_size<2>(size, body);
}

/// Lets a vector grow without zeroing what is about to be overwritten.
template <class T>
struct UninitializedAllocator : std::allocator<T> {
  template <class U>
  void construct(U* /*place*/) {}
};

/// Equally shaped, column-major matrices back to back. New ones are uninitialised.
class MatrixArray {
 public:
  MatrixArray() = default;
  MatrixArray(int rows, int cols, std::size_t count = 0)
      : rows_(rows), cols_(cols), values_(count * stride()) {}

  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] std::size_t size() const { return values_.size() / stride(); }
  [[nodiscard]] bool empty() const { return values_.empty(); }
  void set_zero() { std::ranges::fill(values_, 0); }
  void reserve(std::size_t count) { values_.reserve(count * stride()); }
  void resize(std::size_t count) { values_.resize(count * stride()); }

  template <int Rows, int Cols = 1>
  Eigen::Map<Fixed<Rows, Cols>> at(std::size_t i) {
    return Eigen::Map<Fixed<Rows, Cols>>(&values_[i * Rows * Cols]);
  }
  template <int Rows, int Cols = 1>
  [[nodiscard]] Eigen::Map<const Fixed<Rows, Cols>> at(std::size_t i) const {
    return Eigen::Map<const Fixed<Rows, Cols>>(&values_[i * Rows * Cols]);
  }

  Eigen::Map<Matrix> operator[](std::size_t i) { return {&values_[i * stride()], rows_, cols_}; }
  Eigen::Map<const Matrix> operator[](std::size_t i) const {
    return {&values_[i * stride()], rows_, cols_};
  }

  void copy(std::size_t i, const MatrixArray& other, std::size_t source) {
    std::copy_n(&other.values_[source * stride()], stride(), &values_[i * stride()]);
  }

  [[nodiscard]] std::span<const double> values(Range range) const {
    return std::span(values_).subspan(range.begin * stride(), range.size() * stride());
  }

 private:
  [[nodiscard]] std::size_t stride() const { return static_cast<std::size_t>(rows_) * cols_; }

  int rows_ = 1;
  int cols_ = 1;
  std::vector<double, UninitializedAllocator<double>> values_;
};

/// A function's values and Jacobians at a block of states. The Jacobians start as zero.
struct Linearization {
  Linearization(int output_size, int state_size, std::size_t count)
      : values(output_size, 1, count), jacobians(output_size, state_size, count) {
    jacobians.set_zero();
  }

  MatrixArray values;
  MatrixArray jacobians;
  /// For a linearisation over a spread of states, the covariance that it leaves unexplained.
  /// Otherwise empty.
  MatrixArray residuals;
};

/// A matrix `root` with root root' = `covariance`, which may be singular. It has one column for
/// each direction that has any spread.
Matrix square_root(const Matrix& covariance);

/// The left inverse of a `root` from square_root(). It turns a deviation into independent ones of
/// variance 1, and ignores directions that have no spread.
Matrix whitening(const Matrix& root);

}  // namespace covey
