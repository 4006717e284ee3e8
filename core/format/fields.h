#pragma once

// How the values that several parts of the state hold are stored, and what they may be.

#include <vector>

#include "covey/core/base/counts.h"
#include "covey/core/filtering/posterior.h"
#include "covey/core/format/archive.h"
#include "covey/core/models/model.h"

namespace covey {

/// What the pipeline says of the shape of a tracker's state. It holds for the tracker's whole life.
struct Shape {
  int state_size = 0;
  int modes = 1;
};

namespace stored {

inline constexpr Bounds kProbability{0, 1};
/// A probability that was added up in single precision.
inline constexpr Bounds kShare{0, 1 + 1e-6};
/// An expected number of targets. The highest birth rate for all of time stays far below it.
inline constexpr Bounds kExpectedCount{0, 1e30};
/// One that filters divide by.
inline constexpr Bounds kWeight{1e-150, 1e30};
/// The weight at which a track is pruned.
inline constexpr Bounds kFloor{1e-12, 1};
/// A count of scans, labels or ids, which must not wrap around.
inline constexpr Bounds kCounter{0, 0x1p62};

/// See DetectionModel.
inline constexpr Bounds kPhase{-1, DetectionModel::kLatestPhase};

}  // namespace stored

/// Any numbers pass, since a track whose own have overflowed stays until the next scan.
void archive_gaussians(Archive& archive, GaussianSet& set, int state_size, std::size_t size);

/// Of a size that is known already, and with finite entries.
template <class Matrix>
void archive_matrix(Archive& archive, Matrix& matrix) {
  archive.values(std::span(matrix.data(), matrix.size()), {-1e300, 1e300}, "entry of a matrix");
}

/// One whose weights add up to 1.
void archive_cloud(Archive& archive, Cloud& cloud, int state_size, int carried);

/// Of distinct members below `end`.
void archive_shares(Archive& archive, std::vector<Share>& shares, std::size_t end);

/// `size` mixtures of at least one member each, which take the members from 0 on in their order.
/// Returns the number of members.
std::size_t archive_partition(Archive& archive, Mixtures& mixtures, std::size_t size);

/// `size` mixtures of any members below `end`.
void archive_mixtures(Archive& archive, Mixtures& mixtures, std::size_t size, std::size_t end);

void archive_time(Archive& archive, std::optional<Time>& time);

void archive_tags(Archive& archive, std::vector<std::string>& tags);

void archive_counts(Archive& archive, Counts& counts);

/// The next of ascending labels, of which so many have been `issued`. It becomes `before`.
void archive_next_label(Archive& archive, TrackLabel& label, TrackLabel& before,
                        std::uint64_t issued);

/// Ascending ones.
void archive_labels(Archive& archive, std::vector<TrackLabel>& labels);

void archive_ages(Archive& archive, AgeProfile& probabilities);

void archive_undetected(Archive& archive, UndetectedTargets& targets);

void archive_transition(Archive& archive, Transition& transition);

void archive_memory(Archive& archive, DetectionMemory& memory);

}  // namespace covey
