#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>

#include "covey/cli/commands/commands.h"
#include "covey/cli/input/scan_reader.h"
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
  require_distinct({options.scans.path, options.pipeline.file}, options.outputs.all());
  const Pipeline pipeline = options.pipeline.load();
  const std::size_t helpers = options.threads - 1;
  boost::asio::thread_pool pool(helpers);
  Tracker tracker(pipeline, {[&](auto job) { boost::asio::post(pool, std::move(job)); }, helpers});

  RefusedScans refused;
  std::optional<UpdateWriter> writer;  // Only once the scans have proved readable.
  ScanReader scans(options.scans, pipeline, refused, [&](const std::string& file) {
    Pipeline changed = options.pipeline.load(file);
    for (Update& update : tracker.change(changed)) {
      writer->add(std::move(update));
    }
    return changed;
  });
  if (const std::optional<CheckpointFile>& checkpoint = scans.checkpoint()) {
    require_distinct({checkpoint->path}, options.outputs.all());
    restore(tracker, *checkpoint);
  }

  writer.emplace(options.outputs, pipeline);
  ProgressBar progress("tracking", !writer->writes_to_terminal());
  while (std::optional<Scan> scan = scans.next()) {
    if (const std::optional<ScanRefusal> late = tracker.push(std::move(*scan))) {
      refused.add_late(scans.place(), late->message);
      continue;
    }
    refused.note_order(scans.place(), tracker.order());
    while (std::optional<Update> update = tracker.next()) {
      writer->add(std::move(*update));
    }
    progress.show(scans.progress());
  }
  while (std::optional<Update> update = tracker.finish()) {
    writer->add(std::move(*update));
  }
  writer->close();
  refused.conclude();
}

}  // namespace covey::cli
