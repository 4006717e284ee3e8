#pragma once

#include <cstdint>
#include <span>

#include "covey/core/base/parallel.h"

namespace covey {

/// A list of lists, back to back. It grows at its end.
template <class T>
class Rows {
 public:
  [[nodiscard]] std::size_t size() const { return ends_.size(); }

  /// Where a row lies among entries().
  [[nodiscard]] Range range_of(std::size_t row) const { return {start_of(row), ends_[row]}; }

  std::span<T> operator[](std::size_t row) {
    return {entries_.data() + start_of(row), entries_.data() + ends_[row]};
  }
  std::span<const T> operator[](std::size_t row) const {
    return {entries_.data() + start_of(row), entries_.data() + ends_[row]};
  }

  void clear() {
    ends_.clear();
    entries_.clear();
  }

  [[nodiscard]] std::span<T> entries() { return entries_; }
  [[nodiscard]] std::span<const T> entries() const { return entries_; }

  /// For so many rows of about one entry.
  void reserve(std::size_t rows) {
    ends_.reserve(rows + rows / 4);
    entries_.reserve(rows + rows / 2);
  }

  /// Adds to the row being built.
  void add(const T& entry) { entries_.push_back(entry); }
  [[nodiscard]] std::span<T> open_row() { return entries().subspan(start_of(size())); }
  void shorten_open_row(std::size_t length) { entries_.resize(start_of(size()) + length); }
  void end_row() { ends_.push_back(entries_.size()); }

  /// Those that `rows_of` gives for each of `parts`, one after another.
  template <class Part, class RowsOf>
  static Rows join(std::span<const Part> parts, const RowsOf& rows_of, const Executor& executor) {
    std::vector<std::pair<std::size_t, std::uint32_t>> starts{{0, 0}};
    for (const Part& part : parts) {
      const Rows& own = std::invoke(rows_of, part);
      const auto [row, entry] = starts.back();
      starts.emplace_back(row + own.size(), entry + own.entries_.size());
    }
    Rows whole;
    whole.ends_.resize(starts.back().first);
    whole.entries_.resize(starts.back().second);
    for_each_block(
        whole.size() > 4 * kLightBlock ? executor : Executor(), parts.size(), 4, [&](Range range) {
          for (std::size_t k = range.begin; k < range.end; ++k) {
            whole.place(std::invoke(rows_of, parts[k]), starts[k].first, starts[k].second);
          }
        });
    return whole;
  }

  static Rows join(std::span<const Rows> parts, const Executor& executor) {
    return join(parts, std::identity{}, executor);
  }

 private:
  [[nodiscard]] std::size_t start_of(std::size_t row) const {
    return row == 0 ? 0 : ends_[row - 1];
  }

  void place(const Rows& part, std::size_t row, std::uint32_t entry) {
    std::ranges::copy(part.entries_, entries_.data() + entry);
    std::ranges::transform(part.ends_, ends_.data() + row,
                           [entry](std::uint32_t end) { return entry + end; });
  }

  Buffer<std::uint32_t> ends_;
  Buffer<T> entries_;
};

}  // namespace covey
