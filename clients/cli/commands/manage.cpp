#include <algorithm>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/client/client.h"

namespace covey::cli {
namespace {

std::string_view state_name(v1::TrackerState state) {
  switch (state) {
    case v1::TRACKER_STATE_RUNNING:
      return "running";
    case v1::TRACKER_STATE_FINISHED:
      return "finished";
    case v1::TRACKER_STATE_FAILED:
      return "failed";
    default:
      return "unknown";
  }
}

}  // namespace

void create_tracker(const TrackerAddress& tracker, const PipelineSource& pipeline) {
  const Pipeline loaded = pipeline.load();
  Client(tracker.server).create_tracker(tracker.name, loaded);
  tell(fmt::format("created tracker '{}' with filter {}", tracker.name, loaded.filter.type));
}

void list_trackers(const std::string& server) {
  const std::vector<v1::Tracker> trackers = Client(server).list_trackers();
  std::size_t width = std::string_view("NAME").size();
  for (const v1::Tracker& tracker : trackers) {
    width = std::max(width, tracker.name().size());
  }
  constexpr std::string_view kRow = "{:<{}}  {:<8}  {:<16}  {:>9}  {:>9}  {:>9}  {:>7}\n";
  OutputFile out("-");
  out.write(fmt::format(kRow, "NAME", width, "STATE", "FILTER", "ACCEPTED", "REJECTED", "UPDATES",
                        "TARGETS"));
  for (const v1::Tracker& tracker : trackers) {
    out.write(fmt::format(kRow, tracker.name(), width, state_name(tracker.state()),
                          tracker.filter_type(), tracker.accepted_scans(), tracker.rejected_scans(),
                          tracker.last_sequence(), tracker.targets()));
  }
  out.flush();
}

void finish_tracker(const TrackerAddress& tracker) {
  const v1::Tracker finished = Client(tracker.server).finish_tracker(tracker.name);
  tell(fmt::format("tracker '{}' ended at update {}", tracker.name, finished.last_sequence()));
}

void delete_tracker(const TrackerAddress& tracker) {
  Client(tracker.server).delete_tracker(tracker.name);
  tell(fmt::format("deleted tracker '{}'", tracker.name));
}

}  // namespace covey::cli
