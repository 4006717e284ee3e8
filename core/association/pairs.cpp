#include "covey/core/association/pairs.h"

#include <algorithm>

namespace covey {

void Pairs::drop_lightest() {
  const std::span row = std::span(pairs_).subspan(starts_.back());
  std::ranges::nth_element(row, row.begin() + kMostPerRow, std::greater{}, &Pair::weight);
  dropped_ += row.size() - kMostPerRow;
  pairs_.resize(starts_.back() + kMostPerRow);
}

Pairs Pairs::collect(std::size_t rows, std::size_t block, const Executor& executor,
                     const std::function<void(Range, Pairs&)>& fill) {
  std::vector<Pairs> parts((rows + block - 1) / block);
  executor.for_each_block(rows, block, [&](Range range) {
    Pairs part;  // Built apart, since neighbouring entries of `parts` share cache lines.
    part.starts_.reserve(range.size() + 1);
    part.pairs_.reserve(range.size());
    fill(range, part);
    parts[range.begin / block] = std::move(part);
  });
  Pairs whole;
  whole.starts_.reserve(rows + 1);
  for (const Pairs& part : parts) {
    for (std::size_t row = 1; row <= part.rows(); ++row) {
      whole.starts_.push_back(whole.size() + part.starts_[row]);
    }
    whole.pairs_.insert(whole.pairs_.end(), part.pairs_.begin(), part.pairs_.end());
    whole.dropped_ += part.dropped_;
  }
  return whole;
}

Evidence mix(const Evidence& members, const Mixtures& mixtures) {
  Evidence mixed{.detection_probabilities = std::vector<double>(mixtures.size())};
  std::vector<Pair> row;
  for (std::size_t i = 0; i < mixtures.size(); ++i) {
    if (mixtures[i].size() == 1) {
      const std::size_t only = mixtures[i].front().member;
      mixed.detection_probabilities[i] = std::min(members.detection_probabilities[only], 1.0);
      for (const Pair& pair : members.likelihoods[only]) {
        mixed.likelihoods.add(pair.measurement, pair.weight);
      }
      mixed.likelihoods.end_row();
      continue;
    }
    const double total = total_weight(mixtures[i]);
    double detected = 0;
    row.clear();
    for (const auto& [member, weight] : mixtures[i]) {
      detected += weight * members.detection_probabilities[member];
      for (const Pair& pair : members.likelihoods[member]) {
        auto sum = std::ranges::find(row, pair.measurement, &Pair::measurement);
        if (sum == row.end()) {
          sum = row.insert(sum, {pair.measurement, 0});
        }
        sum->weight += weight / total * pair.weight;
      }
    }
    mixed.detection_probabilities[i] = std::min(detected / total, 1.0);
    for (const Pair& pair : row) {
      mixed.likelihoods.add(pair.measurement, pair.weight);
    }
    mixed.likelihoods.end_row();
  }
  mixed.likelihoods.count_dropped(members.likelihoods.dropped());
  return mixed;
}

double weight_of(MeasurementIndex measurement, std::span<const Pair> row) {
  const auto pair = std::ranges::find(row, measurement, &Pair::measurement);
  return pair == row.end() ? 0 : pair->weight;
}

}  // namespace covey
