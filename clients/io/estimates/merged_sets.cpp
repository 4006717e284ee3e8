#include "covey/io/estimates/merged_sets.h"

#include <algorithm>
#include <utility>

#include "covey/core/reporting/attribute_rows.h"

namespace covey::io {
namespace {

/// Calls `act` with each array of a target set, as a pointer to that member, and with how many
/// values a row has in it. That is 0 for an array that `set` does without.
template <class Act>
void for_each_array(const TargetSet& set, const Act& act) {
  const auto visit = [&](auto array) { act(array, (set.*array).size() / set.size()); };
  visit(&TargetSet::states);
  visit(&TargetSet::covariances);
  visit(&TargetSet::existences);
  visit(&TargetSet::detected);
  visit(&TargetSet::tags);
  visit(&TargetSet::locations);
  visit(&TargetSet::ids);  // Last, since it gives the size.
}

/// `row` may be one past the last of `to`.
void copy_row(const TargetSet& from, std::size_t source, TargetSet& to, std::size_t row) {
  for_each_array(from, [&](auto array, std::size_t width) {
    (to.*array).resize(std::max((to.*array).size(), (row + 1) * width));
    for (std::size_t k = 0; k < width; ++k) {
      (to.*array)[row * width + k] = (from.*array)[source * width + k];
    }
  });
  copy_attributes(from.attributes, source, to.attributes, row, to.size());
}

}  // namespace

void MergedSets::merge(TargetSet&& later) {
  if (rows_.empty()) {
    for (std::size_t row = 0; row < merged_->size(); ++row) {
      rows_[merged_->ids[row]] = row;
    }
  }
  carry_detections(later);
  if (later.complete) {
    merged_ = std::move(later);
    forget_rows();
  } else {
    apply(later);
  }
}

void MergedSets::carry_detections(TargetSet& later) const {
  const TargetSet& earlier = *merged_;
  later.tags.resize(earlier.tags.empty() ? later.tags.size() : later.size());
  for (std::size_t i = 0; i < later.size(); ++i) {
    const auto found = rows_.find(later.ids[i]);
    if (found != rows_.end() && earlier.detected[found->second]) {
      later.detected[i] = true;
      if (!earlier.tags.empty() && later.tags[i].empty()) {
        later.tags[i] = earlier.tags[found->second];
      }
    }
  }
}

void MergedSets::apply(TargetSet& changes) {
  TargetSet& merged = *merged_;
  merged.tags.resize(changes.tags.empty() ? merged.tags.size() : merged.size());
  for (std::size_t i = 0; i < changes.size(); ++i) {
    copy_row(changes, i, merged, rows_.try_emplace(changes.ids[i], merged.size()).first->second);
    std::erase(merged.withdrawn, changes.ids[i]);
  }
  for (const TrackId id : changes.withdrawn) {
    remove(id);
    merged.withdrawn.push_back(id);
  }
  const std::uint64_t reported = changes.size() + changes.unchanged;
  merged.unchanged = reported - std::min<std::uint64_t>(reported, merged.size());
  merged.cardinality = std::move(changes.cardinality);
}

/// The last row takes its place.
void MergedSets::remove(TrackId id) {
  if (const auto found = rows_.find(id); found != rows_.end()) {
    TargetSet& merged = *merged_;
    const std::size_t row = found->second;
    const std::size_t last = merged.size() - 1;
    copy_row(merged, last, merged, row);
    rows_[merged.ids[row]] = row;
    rows_.erase(id);
    for_each_array(merged,
                   [&](auto array, std::size_t width) { (merged.*array).resize(last * width); });
    resize_attributes(merged.attributes, last);
  }
}

// Clearing would sweep all the buckets that one large set has left, for every small set after it.
void MergedSets::forget_rows() {
  if (!rows_.empty()) {
    rows_ = decltype(rows_)();
  }
}

}  // namespace covey::io
