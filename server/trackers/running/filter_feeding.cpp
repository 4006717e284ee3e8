#include "covey/server/trackers/running/filter_feeding.h"

#include <stdexcept>
#include <utility>

#include "covey/core/tracker_internals.h"
#include "covey/server/trackers/log/log_reader.h"

namespace covey::server {
namespace {

Tracker stored_filter(Store& results, const std::string& instance_id, std::uint64_t position,
                      const Executor& executor) {
  auto [log, state] =
      decode_checkpoint(position, results.read_one({instance_id, Series::kCheckpoints}, position));
  if (state.empty()) {
    state = results.read_one({instance_id, Series::kFilters}, position);
  }
  Tracker filter(log.head.rules->pipeline, executor);
  filter.restore(state);
  return filter;
}

}  // namespace

void feed_filter(std::optional<Tracker>& filter, const Record& record, const Executor& executor,
                 const std::function<void(Update)>& take) {
  const auto take_due = [&] {
    while (std::optional<Update> update = filter->next()) {
      take(std::move(*update));
    }
  };
  if (const auto* scan = std::get_if<ScanRecord>(&record)) {
    if (const std::optional<std::uint32_t> limit = scan->track_limit) {
      TrackerInternals::limit_tracks(filter.value(), *limit > 0 ? limit : std::nullopt);
    }
    if (scan->resets_time) {
      TrackerInternals::reset_time(filter.value());
      take_due();
    }
    if (const std::optional<ScanRefusal> refusal = filter.value().push(scan->scan)) {
      throw std::logic_error("the filter refuses a scan of its log: " + refusal->message);
    }
    take_due();
  } else if (std::holds_alternative<FlushRecord>(record)) {
    filter.value().flush();
    take_due();
  } else if (std::holds_alternative<TimeResetRecord>(record)) {
    TrackerInternals::reset_time(filter.value());
    take_due();
  } else if (const auto* change = std::get_if<PipelineRecord>(&record); change && filter) {
    for (Update& update : filter->change(change->rules->pipeline)) {
      take(std::move(update));
    }
  } else if (change != nullptr) {
    filter.emplace(change->rules->pipeline, executor);
    if (!change->filter.empty()) {
      filter->restore(change->filter);
    }
  } else if (std::holds_alternative<FinishRecord>(record)) {
    while (std::optional<Update> update = filter.value().finish()) {
      take(std::move(*update));
    }
    filter.reset();
  }
}

std::string redo_filter_state(Storage& storage, const std::string& instance_id, Numbers positions,
                              const std::stop_token& stop) {
  const Executor alone({}, 0, stop);
  alone.throw_if_cancelled();
  std::optional<Tracker> filter =
      stored_filter(*storage.results().store, instance_id, positions.first, alone);
  filter->omit_smoothed(true);
  LogReader reader(*storage.log().store, instance_id);
  for (std::uint64_t position = positions.first + 1; position <= positions.last; ++position) {
    alone.throw_if_cancelled();
    feed_filter(filter, reader.read(position).record, alone, [](const Update& /*published*/) {});
  }
  return filter.value().save();
}

}  // namespace covey::server
