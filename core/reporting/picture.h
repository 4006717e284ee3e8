#pragma once

#include <cstddef>
#include <unordered_map>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/core/update.h"

namespace covey {

/// What a run of filtered sets, or of smoothed sets, adds up to: the last row of each track that is
/// still reported. From it a set of changes can be made complete without the tracker.
class Picture {
 public:
  Picture() = default;
  /// From the rows() and times() of another. Throws InvalidInput if they do not fit each other.
  Picture(TargetSet rows, std::vector<Time> times);

  /// A complete set replaces the picture, and costs no copy. The rows must have covariances.
  void add(TargetSet set);

  /// In no set order, and without tags or locations. The time, the cardinality and `complete` are
  /// those of the last set, and `unchanged` counts the reported tracks of which it has no row.
  [[nodiscard]] const TargetSet& rows() const { return rows_; }
  /// The time of the set that each row came in.
  [[nodiscard]] const std::vector<Time>& times() const { return times_; }

  /// A picture that has missed the start of its run becomes whole once every track has changed.
  [[nodiscard]] bool is_whole() const { return rows_.unchanged == 0; }

  /// The rows in their order, each predicted to the time of the last set by the motion and the
  /// survival of the resolved `pipeline`.
  [[nodiscard]] TargetSet predicted(const Pipeline& pipeline) const;

  /// `last`, which is the set that was added last, with the predicted rows of all other tracks and
  /// in order of id. Its distribution takes the targets that are not reported for a Poisson number.
  [[nodiscard]] TargetSet completed(const TargetSet& last, const Pipeline& pipeline) const;

 private:
  void resize(std::size_t size);
  void remove(TrackId id);

  TargetSet rows_;
  std::vector<Time> times_;
  /// The row of each id. It is made by the first changes that follow a complete set.
  std::unordered_map<TrackId, std::size_t> index_;
};

}  // namespace covey
