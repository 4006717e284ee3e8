#include <functional>
#include <utility>

#include "covey/cli/commands/commands.h"
#include "covey/cli/input/scan_reader.h"
#include "covey/cli/options/threads.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/tracker.h"
#include "covey/core/tracker_internals.h"

namespace covey::cli {
namespace {

void restore(Tracker& tracker, const CheckpointFile& checkpoint) {
  try {
    tracker.restore(checkpoint.bytes);
  } catch (const InvalidInput& error) {
    throw InvalidInput(checkpoint.path + ": " + error.what());
  }
}

/// Takes a tracker's updates to a writer. A large one is written while the next is worked out.
class Relay {
 public:
  Relay(UpdateWriter& writer, Executor executor)
      : writer_(writer), executor_(std::move(executor)) {}

  /// Calls `next` until it has no more.
  void pass_on(const std::function<std::optional<Update>()>& next) {
    for (bool more = true; more;) {
      std::optional<Update> update;
      if (waiting_ && is_due_) {
        executor_.for_each_block(
            2, 1, [&](Range task) { task.begin == 0 ? void(update = next()) : flush(); });
      } else {
        update = next();
      }
      more = update.has_value();
      is_due_ = !more;
      if (more) {
        add(std::move(*update));
      }
    }
  }

  void add(Update update) {
    constexpr std::size_t kLarge = 1000;
    flush();
    waiting_ = std::move(update);
    if (waiting_->summary.tracks < kLarge || !executor_.has_helpers()) {
      flush();
    }
  }

  void flush() {
    if (waiting_) {
      writer_.add(*std::exchange(waiting_, std::nullopt));
    }
  }

 private:
  UpdateWriter& writer_;
  Executor executor_;
  std::optional<Update> waiting_;
  /// Whether a scan has come since then. Otherwise there is mostly nothing to work out.
  bool is_due_ = false;
};

}  // namespace

void track(const TrackOptions& options) {
  require_distinct({options.scans.path, options.pipeline.file}, options.outputs.all());
  const Pipeline pipeline = options.pipeline.load();
  Threads threads(options.threads);
  Tracker tracker(pipeline, threads.executor());

  RefusedScans refused;
  std::optional<UpdateWriter> writer;  // Only once the scans have proved readable.
  std::optional<Relay> relay;
  ScanReader scans(options.scans, pipeline, refused, [&](const std::string& file) {
    Pipeline changed = options.pipeline.load(file);
    for (Update& update : tracker.change(changed)) {
      relay->add(std::move(update));
    }
    return changed;
  });
  if (const std::optional<CheckpointFile>& checkpoint = scans.checkpoint()) {
    require_distinct({checkpoint->path}, options.outputs.all());
    restore(tracker, *checkpoint);
  }

  writer.emplace(options.outputs, pipeline, threads.executor());
  relay.emplace(*writer, threads.executor());
  tracker.omit_smoothed(!writer->needs_smoothed());
  ProgressBar progress("tracking", !writer->writes_to_terminal());
  const auto next_scan = [&] {
    try {
      return scans.next();
    } catch (const InvalidInput&) {
      relay->flush();  // So that what a broken file yields does not depend on the threads.
      throw;
    }
  };
  while (std::optional<Scan> scan = next_scan()) {
    if (const std::optional<ScanRefusal> late = tracker.push(std::move(*scan))) {
      refused.add_late(scans.place(), late->message);
      continue;
    }
    refused.note_order(scans.place(), TrackerInternals::order_of(tracker));
    relay->pass_on([&] { return tracker.next(); });
    progress.show(scans.progress());
  }
  relay->pass_on([&] { return tracker.finish(); });
  relay->flush();
  writer->close();
  refused.conclude();
}

}  // namespace covey::cli
