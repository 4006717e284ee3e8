#include "covey/server/trackers/new_tracker.h"

#include "covey/core/base/require.h"
#include "covey/core/tracker_internals.h"
#include "covey/proto/wire.h"
#include "covey/server/trackers/log/filter_share.h"
#include "covey/server/trackers/requests.h"

namespace covey::server {
namespace {

PipelineRecord first_record(const v1::CreateTrackerRequest& request, const MemoryBudget& memory) {
  require_name("the tracker's name", request.name());
  PipelineRecord record{std::make_shared<const Rules>(pipeline_of(request)), request.checkpoint()};
  require_room(*record.rules, memory.filters);
  if (!record.filter.empty()) {
    Tracker trial(record.rules->pipeline);
    trial.restore(record.filter);
    if (trial.next()) {  // A server counts a scan's update as soon as it is due.
      throw InvalidInput(
          "the checkpoint holds scans that are due; take their updates before saving");
    }
    record.sequence = trial.sequence();
    record.order = TrackerInternals::order_of(trial);
    record.track_limit = TrackerInternals::track_limit(trial).value_or(0);
    require(record.sequence < Numbers{}.last / 2, "the checkpoint's sequence number",
            static_cast<double>(record.sequence), "no tracker can have got that far");
  }
  return record;
}

}  // namespace

NewTracker::NewTracker(const v1::CreateTrackerRequest& request, const HostOptions& options)
    : first(first_record(request, options.memory)),
      initial(initial_state_of_new(request.name(), unique_id(), options.build, first)) {}

std::vector<Write> NewTracker::writes() const {
  return {header_write(initial.instance_id, initial.header),
          {{initial.instance_id, Series::kLog}, {1, encode(first)}}};
}

}  // namespace covey::server
