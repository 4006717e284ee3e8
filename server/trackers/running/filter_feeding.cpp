#include "covey/server/trackers/running/filter_feeding.h"

#include <stdexcept>
#include <utility>

#include "covey/server/trackers/log/log_reader.h"

namespace covey::server {
namespace {

Tracker stored_filter(Store& results, const std::string& instance_id, std::uint64_t position) {
  auto [log, state] =
      decode_checkpoint(position, results.read_one({instance_id, Series::kCheckpoints}, position));
  if (state.empty()) {
    state = results.read_one({instance_id, Series::kFilters}, position);
  }
  Tracker filter(log.head.rules->pipeline);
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
    if (const std::optional<ScanRefusal> refusal = filter.value().push(scan->scan)) {
      throw std::logic_error("the filter refuses a scan of its log: " + refusal->message);
    }
    take_due();
  } else if (std::holds_alternative<FlushRecord>(record)) {
    filter.value().flush();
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
  } else {
    while (std::optional<Update> update = filter.value().finish()) {
      take(std::move(*update));
    }
    filter.reset();
  }
}

std::optional<std::string> redo_filter_state(Storage& storage, const std::string& instance_id,
                                             Numbers positions, const std::stop_token& stop) {
  if (stop.stop_requested()) {
    return std::nullopt;
  }
  std::optional<Tracker> filter =
      stored_filter(*storage.results().store, instance_id, positions.first);
  filter->omit_smoothed(true);
  LogReader reader(*storage.log().store, instance_id);
  for (std::uint64_t position = positions.first + 1; position <= positions.last; ++position) {
    if (stop.stop_requested()) {
      return std::nullopt;
    }
    feed_filter(filter, reader.read(position).record, {}, [](const Update& /*published*/) {});
  }
  return filter.value().save();
}

}  // namespace covey::server
