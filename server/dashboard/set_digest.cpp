#include "covey/server/dashboard/set_digest.h"

#include <algorithm>
#include <utility>

#include "covey/core/base/time.h"
#include "covey/proto/scan.h"

namespace covey::server {
namespace {

/// `from` has the same number of values for each of its `rows`.
template <class Values>
void append_values(const Values& from, int rows, int row, Values& to) {
  const int width = from.size() / rows;
  to.Add(from.begin() + row * width, from.begin() + (row + 1) * width);
}

void set_tag(v1::TargetSet& set, int row, const std::string& tag) {
  if (!tag.empty()) {
    while (set.tags_size() <= row) {
      set.add_tags();
    }
    set.set_tags(row, tag);
  }
}

void append_row(const v1::TargetSet& from, int row, bool in_detail, v1::TargetSet& to) {
  const int rows = from.ids_size();
  to.add_ids(from.ids(row));
  append_values(from.states(), rows, row, *to.mutable_states());
  if (in_detail) {
    append_values(from.covariances(), rows, row, *to.mutable_covariances());
    append_values(from.locations(), rows, row, *to.mutable_locations());
    to.add_existences(from.existences(row));
    covey::append_row(from.attributes(), row, *to.mutable_attributes(), to.ids_size() - 1);
    to.add_detected(from.detected(row));
    if (!from.tags().empty()) {
      set_tag(to, to.ids_size() - 1, from.tags(row));
    }
  }
}

}  // namespace

void SetDigest::add(Set set) {
  if (set->changes_only()) {
    for (const std::uint64_t id : set->withdrawn_ids()) {
      changes_[id] = {};
    }
    for (int i = 0; i < set->ids_size(); ++i) {
      changes_[set->ids(i)] = {set, i};
    }
  } else {
    complete_ = set;
    changes_.clear();
  }
  if (const Set passed = std::exchange(newest_, std::move(set))) {
    note_detections(*passed);
  }
}

void SetDigest::note_detections(const v1::TargetSet& set) {
  for (int i = 0; i < set.ids_size(); ++i) {
    if (set.detected(i)) {
      std::string& tag = passed_tags_[set.ids(i)];
      if (!set.tags().empty() && !set.tags(i).empty()) {
        tag = set.tags(i);
      }
    }
  }
}

dashboard::v1::Rows SetDigest::counts() const {
  dashboard::v1::Rows rows;
  v1::TargetSet& set = *rows.mutable_set();
  set.set_time_ns(newest_->time_ns());
  set.mutable_cardinality()->set_mean(newest_->cardinality().mean());
  set.mutable_cardinality()->set_variance(newest_->cardinality().variance());
  return rows;
}

dashboard::v1::Rows SetDigest::rows(bool in_detail) const {
  dashboard::v1::Rows rows = counts();
  v1::TargetSet& set = *rows.mutable_set();
  *set.mutable_state_terms() = newest_->state_terms();
  set.set_changes_only(complete_ == nullptr);
  const auto append = [&](const v1::TargetSet& from, int row) {
    append_row(from, row, in_detail, set);
    if (newest_->changes_only()) {
      rows.add_ages(seconds_between({from.time_ns()}, {set.time_ns()}));
    }
  };
  for (int i = 0; complete_ && i < complete_->ids_size(); ++i) {
    if (!changes_.contains(complete_->ids(i))) {
      append(*complete_, i);
    }
  }
  for (const auto& [id, row] : changes_) {
    if (row.set) {
      append(*row.set, row.index);
    } else if (!complete_) {
      set.add_withdrawn_ids(id);
    }
  }
  const std::uint64_t reported = newest_->ids_size() + newest_->unchanged();
  set.set_unchanged(reported - std::min<std::uint64_t>(reported, set.ids_size()));
  return rows;
}

dashboard::v1::Rows SetDigest::details() const {
  dashboard::v1::Rows result = rows(/*in_detail=*/true);
  v1::TargetSet& set = *result.mutable_set();
  for (int i = 0; i < set.ids_size(); ++i) {
    if (const auto passed = passed_tags_.find(set.ids(i)); passed != passed_tags_.end()) {
      set.set_detected(i, true);
      if (i >= set.tags_size() || set.tags(i).empty()) {
        set_tag(set, i, passed->second);
      }
    }
  }
  return result;
}

}  // namespace covey::server
