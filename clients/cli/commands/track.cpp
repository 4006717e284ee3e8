#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "covey/cli/commands/commands.h"
#include "covey/cli/files/scan_reader.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/tracker.h"

namespace covey::cli {
namespace {

void restore(Tracker& tracker, const CheckpointFile& checkpoint) {
  try {
    tracker.restore(checkpoint.bytes);
  } catch (const InvalidInput& error) {
    throw InvalidInput(checkpoint.path + ": " + error.what());
  }
}

}  // namespace

void track(const TrackOptions& options) {
  require_distinct({options.scans, options.pipeline.file}, options.outputs.all());
  const Pipeline pipeline = options.pipeline.load();
  const std::size_t helpers = options.threads - 1;
  boost::asio::thread_pool pool(helpers);
  Tracker tracker(pipeline, {[&](auto job) { boost::asio::post(pool, std::move(job)); }, helpers});

  RefusedScans refused;
  ScanReader scans(options.scans, pipeline, refused, [&](const std::string& file) {
    Pipeline changed = options.pipeline.load(file);
    tracker.change(changed);
    return changed;
  });
  if (const std::optional<CheckpointFile>& checkpoint = scans.checkpoint()) {
    require_distinct({checkpoint->path}, options.outputs.all());
    restore(tracker, *checkpoint);
  }
  if (const std::optional<Time> time = tracker.time()) {
    scans.start_at(*time);
  }

  UpdateWriter writer(options.outputs, state_terms(pipeline.motion));
  ProgressBar progress("tracking", !writer.writes_to_terminal());
  while (const std::optional<Scan> scan = scans.next_in_order()) {
    writer.add(tracker.process(*scan));
    progress.show(scans.progress());
  }
  while (std::optional<Update> update = tracker.finish()) {
    writer.add(std::move(*update));
  }
  writer.close();
  refused.conclude();
}

}  // namespace covey::cli
