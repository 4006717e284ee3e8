#pragma once

#include <cstddef>
#include <optional>
#include <unordered_map>

#include "covey/core/update.h"

namespace covey::io {

/// Makes one set of those that share a time. A complete set replaces the rows before it, and a set
/// of changes is applied to them. Either way a target keeps a detection and a tag from any of them.
class MergedSets {
 public:
  /// Takes the next set. If that has another time, it first gives the merged set of the time before
  /// to `use`.
  template <class Use>
  void add(TargetSet&& set, const Use& use) {
    if (merged_ && merged_->time == set.time) {
      merge(std::move(set));
    } else {
      release(use);
      merged_.emplace(std::move(set));
    }
  }

  /// Gives what it holds to `use`, if anything, and lets go of it.
  template <class Use>
  void release(const Use& use) {
    if (merged_) {
      use(*merged_);
      merged_.reset();
      forget_rows();
    }
  }

 private:
  void merge(TargetSet&& later);
  void carry_detections(TargetSet& later) const;
  void apply(TargetSet& changes);
  void remove(TrackId id);
  void forget_rows();

  std::optional<TargetSet> merged_;
  /// Where each id is in `merged_`. It is filled only once a time has a second set.
  std::unordered_map<TrackId, std::size_t> rows_;
};

}  // namespace covey::io
