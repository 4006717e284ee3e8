#include "covey/core/association/pairs.h"

#include <algorithm>

namespace covey {
namespace {

/// Appends the row of one mixture, and returns its detection probability. `row` is scratch.
double mix_row(const Evidence& members, std::span<const Share> mixture, std::vector<Pair>& row,
               Pairs& likelihoods) {
  const double scale = 1 / total_weight(mixture);
  double detected = 0;
  row.clear();
  for (const auto& [member, weight] : mixture) {
    detected += weight * scale * members.detection_probabilities[member];
    for (const Pair& pair : members.likelihoods[member]) {
      const auto sum = std::ranges::find(row, pair.measurement, &Pair::measurement);
      if (sum == row.end()) {
        row.push_back({pair.measurement, weight * scale * pair.weight});
      } else {
        sum->weight += weight * scale * pair.weight;
      }
    }
  }
  for (const Pair& pair : row) {
    likelihoods.add(pair.measurement, pair.weight);
  }
  return detected;
}

}  // namespace

void Pairs::drop_lightest() {
  const std::span row = rows_.open_row();
  std::ranges::nth_element(row, row.begin() + static_cast<std::ptrdiff_t>(most_per_row_),
                           std::greater{}, &Pair::weight);
  dropped_ += row.size() - most_per_row_;
  rows_.shorten_open_row(most_per_row_);
}

Pairs Pairs::join(std::span<const Pairs> parts, const Executor& executor) {
  Pairs whole;
  whole.rows_ = Rows<Pair>::join(parts, &Pairs::rows_, executor);
  for (const Pairs& part : parts) {
    whole.dropped_ += part.dropped_;
  }
  return whole;
}

Evidence mix(const Evidence& members, const Mixtures& mixtures, const Executor& executor) {
  Evidence mixed{.detection_probabilities = std::vector<double>(mixtures.size())};
  const auto fill = [&](Range range, Pairs& likelihoods) {
    std::vector<Pair> row;
    for (std::size_t i = range.begin; i < range.end; ++i) {
      double detected = 0;
      if (const std::span<const Share> mixture = mixtures[i]; mixture.size() == 1) {
        detected = members.detection_probabilities[mixture.front().member];
        for (const Pair& pair : members.likelihoods[mixture.front().member]) {
          likelihoods.add(pair.measurement, pair.weight);
        }
      } else {
        detected = mix_row(members, mixture, row, likelihoods);
      }
      mixed.detection_probabilities[i] = std::min(detected, 1.0);
      likelihoods.end_row();
    }
  };
  mixed.likelihoods = collect<Pairs>(executor, mixtures.size(), kLightBlock / 2, fill);
  mixed.likelihoods.count_dropped(members.likelihoods.dropped());
  return mixed;
}

}  // namespace covey
