#include "covey/server/trackers/streams/update_view.h"

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::server {
namespace {

using Values = google::protobuf::RepeatedField<double>;

Interval side_of(std::string_view key, const Values& bounds) {
  if (bounds.size() != 2) {
    throw InvalidInput(key, fmt::format("a list of {}", bounds.size()), "must be [low, high]");
  }
  if (!(bounds[0] <= bounds[1])) {
    throw InvalidInput(key, fmt::format("[{}, {}]", bounds[0], bounds[1]),
                       "must run from a lower to a higher value");
  }
  return {bounds[0], bounds[1]};
}

/// Appends target `i`'s share of `all`, which has the same number of values for each of `count`.
void copy_target(const Values& all, int i, int count, Values& out) {
  const std::ptrdiff_t each = all.size() / count;
  out.Add(all.begin() + i * each, all.begin() + (i + 1) * each);
}

}  // namespace

UpdateView::UpdateView(const v1::SubscribeRequest& request) {
  if (request.has_region()) {
    if (!request.region().z().empty()) {
      throw InvalidInput("region.z", "given", "a subscription's region has only x and y");
    }
    region_ = {side_of("region.x", request.region().x()),
               side_of("region.y", request.region().y())};
  }
  if (!request.parts().empty()) {
    parts_ = 0;
  }
  for (const int part : request.parts()) {
    require(part != v1::UPDATE_PART_UNSPECIFIED && v1::UpdatePart_IsValid(part), "a part", part,
            "this server knows no such part");
    parts_ |= 1U << part;
  }
}

v1::Update UpdateView::of(const v1::Update& update) const {
  v1::Update view;
  view.set_sequence(update.sequence());
  view.set_epoch(update.epoch());
  view.set_pipeline_revision(update.pipeline_revision());
  view.set_sensor(update.sensor());
  if (update.has_filtered()) {
    *view.mutable_filtered() = of(update.filtered(), has(v1::UPDATE_PART_FILTERED));
  }
  if (update.has_smoothed()) {
    *view.mutable_smoothed() = of(update.smoothed(), has(v1::UPDATE_PART_SMOOTHED));
  }
  for (const v1::TargetSet& set : update.smoothed_before()) {
    *view.add_smoothed_before() = of(set, has(v1::UPDATE_PART_SMOOTHED));
  }
  if (has(v1::UPDATE_PART_SUMMARY)) {
    *view.mutable_summary() = update.summary();
    *view.mutable_warnings() = update.warnings();
    *view.mutable_learnt() = update.learnt();
  }
  if (update.has_sighting() && has(v1::UPDATE_PART_SIGHTING)) {
    *view.mutable_sighting() = of(update.sighting());
  }
  return view;
}

bool UpdateView::shows(double x, double y) const {
  return !region_ || (x >= region_->x.low && x <= region_->x.high && y >= region_->y.low &&
                      y <= region_->y.high);
}

v1::Sighting UpdateView::of(const v1::Sighting& sighting) const {
  v1::Sighting view = sighting;
  view.clear_positions();
  for (int at = 0; at + 1 < sighting.positions_size(); at += 2) {
    if (shows(sighting.positions(at), sighting.positions(at + 1))) {
      view.add_positions(sighting.positions(at));
      view.add_positions(sighting.positions(at + 1));
    }
  }
  return view;
}

v1::TargetSet UpdateView::of(const v1::TargetSet& set, bool with_targets) const {
  v1::TargetSet view;
  view.set_time_ns(set.time_ns());
  *view.mutable_state_terms() = set.state_terms();
  *view.mutable_cardinality() = set.cardinality();
  if (!has(v1::UPDATE_PART_DISTRIBUTION)) {
    view.mutable_cardinality()->clear_first_count();
    view.mutable_cardinality()->clear_probabilities();
  }
  const int count = with_targets ? set.ids_size() : 0;
  for (int i = 0; i < count; ++i) {
    const int state = i * set.state_terms_size();
    if (!shows(set.states(state), set.states(state + 1))) {
      continue;
    }
    view.add_ids(set.ids(i));
    view.add_existences(set.existences(i));
    view.add_detected(set.detected(i));
    copy_target(set.states(), i, count, *view.mutable_states());
    copy_target(set.locations(), i, count, *view.mutable_locations());
    if (!set.tags().empty()) {
      view.add_tags(set.tags(i));
    }
    if (has(v1::UPDATE_PART_COVARIANCES)) {
      copy_target(set.covariances(), i, count, *view.mutable_covariances());
    }
  }
  return view;
}

}  // namespace covey::server
