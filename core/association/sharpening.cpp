#include "covey/core/association/sharpening.h"

#include <algorithm>
#include <cmath>

namespace covey {
namespace {

struct SharpeningOptions {
  /// Fainter pairs stay as they are, since they draw no track along.
  double faint = 0.01;
  /// Of Sinkhorn's scaling. The last step restores each track's total exactly.
  int iterations = 12;
};

constexpr SharpeningOptions kSharpening;

struct Entry {
  std::size_t row = 0;
  std::size_t column = 0;
  double* weight = nullptr;
};

/// Scales the entries of each row, or of each column, so that they add up to `wanted`.
void scale(std::span<const Entry> entries, std::size_t Entry::* line,
           std::span<const double> wanted, std::span<double> sums) {
  for (const Entry& entry : entries) {
    sums[entry.*line] = 0;
  }
  for (const Entry& entry : entries) {
    sums[entry.*line] += *entry.weight;
  }
  for (const Entry& entry : entries) {
    *entry.weight *= wanted[entry.*line] / sums[entry.*line];
  }
}

}  // namespace

std::vector<AssociationWeights> sharpened(std::span<const AssociationWeights> associations,
                                          std::size_t measurements, double power,
                                          std::vector<Pair>& storage) {
  std::vector<AssociationWeights> result(associations.begin(), associations.end());
  std::vector<std::size_t> undecided;
  std::size_t pairs = 0;
  const auto counts = [](const Pair& pair) { return pair.weight > kSharpening.faint; };
  for (std::size_t i = 0; i < associations.size(); ++i) {
    if (associations[i].detections.size() > 1 &&
        std::ranges::count_if(associations[i].detections, counts) > 1) {
      undecided.push_back(i);
      pairs += associations[i].detections.size();
    }
  }
  if (undecided.empty()) {
    return result;
  }

  // Columns are numbered as they occur, since few of a scan's measurements are in doubt.
  constexpr MeasurementIndex kUnused = -1;
  std::vector<MeasurementIndex> columns(measurements, kUnused);
  std::vector<double> taken;
  storage.clear();
  storage.reserve(pairs);
  std::vector<double> detected(undecided.size());
  std::vector<Entry> entries;
  for (std::size_t row = 0; row < undecided.size(); ++row) {
    std::span<const Pair>& detections = result[undecided[row]].detections;
    for (const Pair& pair : detections) {
      double& weight = storage.emplace_back(pair).weight;
      if (counts(pair)) {
        detected[row] += weight;
        MeasurementIndex& column = columns[pair.measurement];
        if (column == kUnused) {
          column = taken.size();
          taken.push_back(0);
        }
        taken[column] += weight;
        weight = std::pow(weight, power);
        entries.push_back({row, column, &weight});
      }
    }
    detections = std::span(storage).last(detections.size());
  }
  std::vector<double> sums(std::max(taken.size(), undecided.size()));
  for (int iteration = 0; iteration < kSharpening.iterations; ++iteration) {
    scale(entries, &Entry::column, taken, sums);
    scale(entries, &Entry::row, detected, sums);
  }
  return result;
}

}  // namespace covey
