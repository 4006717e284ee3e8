#pragma once

// Loops over an Executor. Their results never depend on its number of threads.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "covey/core/base/buffer.h"
#include "covey/core/base/executor.h"

namespace covey {

/// How many tracks or measurements one thread takes at a time, where each is a few nanoseconds.
inline constexpr std::size_t kLightBlock = 4096;

/// Calls `body` on consecutive parts of `whole`, on this thread.
template <class Body>
void for_each_part(Range whole, std::size_t part, const Body& body) {
  for (std::size_t begin = whole.begin; begin < whole.end; begin += part) {
    body(Range{begin, std::min(begin + part, whole.end)});
  }
}

/// As Executor::for_each_block(), at no cost where there is nothing to share.
template <class Body>
void for_each_block(const Executor& executor, std::size_t count, std::size_t block,
                    const Body& body) {
  if (count > block && executor.has_helpers()) {
    executor.for_each_block(count, block, std::cref(body));
  } else {
    for_each_part({0, count}, block, [&](Range range) {
      executor.throw_if_cancelled();
      body(range);
    });
  }
}

template <class Body>
void for_each_index(const Executor& executor, std::size_t count, const Body& body) {
  for_each_block(executor, count, kLightBlock, [&](Range range) {
    for (std::size_t i = range.begin; i < range.end; ++i) {
      body(i);
    }
  });
}

/// Runs both, side by side if `count` items are worth it. Only `longer` finds helpers for its
/// loops.
template <class Longer, class Shorter>
void run_both(const Executor& executor, std::size_t count, const Longer& longer,
              const Shorter& shorter) {
  const Executor alone;
  for_each_block(count > kLightBlock ? executor : alone, 2, 1,
                 [&](Range range) { range.begin == 0 ? longer() : shorter(); });
}

/// The lists that `list_of` gives for each of `parts`, one after another.
template <class Part, class ListOf>
auto concatenated(std::span<const Part> parts, const ListOf& list_of, const Executor& executor) {
  std::vector<std::size_t> starts{0};
  for (const Part& part : parts) {
    starts.push_back(starts.back() + std::invoke(list_of, part).size());
  }
  std::remove_cvref_t<std::invoke_result_t<ListOf, const Part&>> whole(starts.back());
  for_each_block(starts.back() > 4 * kLightBlock ? executor : Executor(), parts.size(), 4,
                 [&](Range range) {
                   for (std::size_t k = range.begin; k < range.end; ++k) {
                     std::ranges::copy(std::invoke(list_of, parts[k]), whole.data() + starts[k]);
                   }
                 });
  return whole;
}

/// Builds something whose size is not known beforehand. `fill` appends what belongs to one range.
/// `Whole` has reserve(count), and a static join(parts, executor) for when threads build it apart.
template <class Whole, class Fill>
Whole collect(const Executor& executor, std::size_t count, std::size_t block, const Fill& fill) {
  if (count <= block || !executor.has_helpers()) {
    Whole whole;
    whole.reserve(count);
    for_each_part({0, count}, block, [&](Range range) {
      executor.throw_if_cancelled();
      fill(range, whole);
    });
    return whole;
  }
  std::vector<Whole> parts((count + block - 1) / block);
  executor.for_each_block(count, block, [&](Range range) {
    Whole part;  // Built apart, since neighbouring entries of `parts` share cache lines.
    part.reserve(range.size());
    fill(range, part);
    parts[range.begin / block] = std::move(part);
  });
  return Whole::join(parts, executor);
}

/// The ascending indices below `count` for which `holds` is true.
template <class Predicate>
Buffer<std::size_t> indices_where(const Executor& executor, std::size_t count,
                                  const Predicate& holds) {
  struct Found {
    void reserve(std::size_t most) { indices.reserve(most); }
    static Found join(std::span<const Found> parts, const Executor& threads) {
      return {concatenated(parts, &Found::indices, threads)};
    }
    Buffer<std::size_t> indices;
  };
  const auto fill = [&](Range range, Found& found) {
    std::size_t size = found.indices.size();
    found.indices.resize(size + range.size());
    for (std::size_t i = range.begin; i < range.end; ++i) {
      found.indices[size] = i;  // Without a branch, which would often be a toss-up.
      size += holds(i) ? 1 : 0;
    }
    found.indices.resize(size);
  };
  return collect<Found>(executor, count, 4 * kLightBlock, fill).indices;
}

}  // namespace covey
