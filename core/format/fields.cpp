#include "covey/core/format/fields.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "covey/core/intake/scan_checker.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

template <class T>
bool adds_up_to_one(std::span<T> values) {
  return std::abs(std::reduce(values.begin(), values.end(), 0.0) - 1) < 0.01;
}

}  // namespace

void archive_gaussians(Archive& archive, GaussianSet& set, int state_size, std::size_t size) {
  if (archive.loading()) {
    archive.expect(size, sizeof(double) * state_size * (1 + state_size));
    set = GaussianSet(state_size, size);
  }
  if (size > 0) {
    archive.values(std::span(set.means[0].data(), size * state_size));
    archive.values(std::span(set.covariances[0].data(), size * state_size * state_size));
  }
}

void archive_cloud(Archive& archive, Cloud& cloud, int state_size, int carried) {
  const std::size_t size = archive.size(cloud.size(), sizeof(float) * (1 + state_size + carried));
  archive.require(size > 0 && size % simd::kBlock == 0, "number of particles");
  if (archive.loading()) {
    cloud = Cloud(Vector(state_size), size, carried);
  }
  archive.values(std::span<double>(cloud.origin.data(), state_size));
  // Where a miss is all but impossible, rounding can leave a weight just below zero.
  archive.values(cloud.weights(), {-1e-3, 1.01}, "weight of a particle");
  archive.require(!archive.loading() || adds_up_to_one(cloud.weights()), "weight of a cloud");
  for (int term = 0; term < state_size + carried; ++term) {
    archive.values(cloud[term]);
  }
}

void archive_shares(Archive& archive, std::vector<Share>& shares, std::size_t end) {
  shares.resize(archive.size(shares.size(), 2 * sizeof(double)));
  for (Share& share : shares) {
    archive.index(share.member, end, "member of a mixture");
    archive.value(share.weight, stored::kShare, "share of a mixture");
  }
  if (archive.loading()) {
    std::vector<Share> sorted = shares;
    std::ranges::sort(sorted, {}, &Share::member);
    archive.require(std::ranges::adjacent_find(sorted, {}, &Share::member) == sorted.end(),
                    "member of a mixture");
  }
}

std::size_t archive_partition(Archive& archive, Mixtures& mixtures, std::size_t size) {
  archive_mixtures(archive, mixtures, size, -1);
  std::size_t members = 0;
  for (std::size_t i = 0; i < size; ++i) {
    archive.require(!mixtures[i].empty(), "number of hypotheses");
    for (const Share& share : mixtures[i]) {
      archive.require(share.member == members++, "order of hypotheses");
    }
  }
  return members;
}

void archive_mixtures(Archive& archive, Mixtures& mixtures, std::size_t size, std::size_t end) {
  constexpr std::size_t kMostMembers = 64;
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t count =
        archive.size(archive.loading() ? 0 : mixtures[i].size(), sizeof(Share));
    archive.require(count <= kMostMembers, "size of a mixture");
    for (std::size_t k = 0; k < count; ++k) {
      Share share = archive.loading() ? Share{} : mixtures[i][k];
      archive.index(share.member, end, "member of a mixture");
      archive.value(share.weight, stored::kWeight, "weight in a mixture");
      if (archive.loading()) {
        mixtures.add({share.member, share.weight});
      }
    }
    if (archive.loading()) {
      mixtures.end_row();
    }
  }
}

void archive_time(Archive& archive, std::optional<Time>& time) {
  if (archive.present(time)) {
    archive.value(time->nanoseconds);
  }
}

void archive_tags(Archive& archive, std::vector<std::string>& tags) {
  tags.resize(archive.size(tags.size(), sizeof(std::uint64_t)));
  for (std::string& tag : tags) {
    archive.text(tag);
    archive.require(!archive.loading() || !broken_tag_rule(tag), "tag");
  }
}

void archive_counts(Archive& archive, Counts& counts) {
  // Both are far above what the CPHD keeps before it leaves a scan to the PHD.
  constexpr Bounds kFirst{0, 1e8};
  constexpr std::size_t kWidest = 50'000;
  archive.value(counts.first, kFirst, "number of targets");
  const std::size_t size = archive.size(counts.probabilities.size(), sizeof(double));
  const std::span<double> probabilities = archive.sized(counts.probabilities, size);
  archive.values(probabilities, stored::kShare, "probability of a number of targets");
  archive.require(size <= kWidest && adds_up_to_one(probabilities), "distribution of targets");
}

void archive_next_label(Archive& archive, TrackLabel& label, TrackLabel& before,
                        std::uint64_t issued) {
  archive.value(label);
  archive.require(label > std::exchange(before, label) && label <= TrackLabel{issued}, "label");
}

void archive_labels(Archive& archive, std::vector<TrackLabel>& labels) {
  archive.values(archive.sized(labels, archive.size(labels.size(), sizeof(TrackLabel))));
  archive.require(std::ranges::adjacent_find(labels, std::greater_equal{}) == labels.end(),
                  "order of tracks");
}

void archive_ages(Archive& archive, AgeProfile& probabilities) {
  archive.values(std::span<float>(probabilities.data(), kOldestAge), stored::kShare, "age");
}

void archive_undetected(Archive& archive, UndetectedTargets& targets) {
  constexpr std::string_view kWhat = "number of undetected targets";
  archive.value(targets.mean, stored::kExpectedCount, kWhat);
  archive.values(std::span<float>(targets.ages.data(), kOldestAge), stored::kExpectedCount, kWhat);
}

void archive_transition(Archive& archive, Transition& transition) {
  archive.value(transition.dt, {0, limits::kLongestGap}, "time between scans");
  archive.value(transition.survival, stored::kProbability, "survival probability");
  archive.value(transition.births, stored::kExpectedCount, "number of births");
}

void archive_memory(Archive& archive, DetectionMemory& memory) {
  archive.value(memory.detected, stored::kShare, "probability of a detection");
  archive.value(memory.faded, stored::kShare, "probability of a fade");
}

}  // namespace covey
