#include <algorithm>
#include <charconv>
#include <chrono>
#include <deque>
#include <limits>
#include <mutex>
#include <thread>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/files/scan_reader.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/client/gateway.h"
#include "covey/proto/pipeline.h"

namespace covey::cli {
namespace {

/// Holds each scan back until its time has come, on a clock that runs `speed` times as fast.
class Pacer {
 public:
  explicit Pacer(std::string_view speed) {
    if (speed != "max") {
      const auto [end, error] = std::from_chars(speed.begin(), speed.end(), speed_);
      if (error != std::errc{} || end != speed.end() || !(speed_ > 0)) {
        throw InvalidInput("--speed", in_quotes(speed), "must be a positive number or 'max'");
      }
    }
  }

  void wait_for(Time time) {
    constexpr double kLongestWait = 1e9;  // Seconds, short of overflowing the clock.
    if (!first_) {
      first_ = time;
      start_ = std::chrono::steady_clock::now();
    }
    const double due = std::clamp(seconds_between(*first_, time) / speed_, 0.0, kLongestWait);
    std::this_thread::sleep_until(start_ + std::chrono::duration<double>(due));
  }

 private:
  double speed_ = std::numeric_limits<double>::infinity();
  std::optional<Time> first_;
  std::chrono::steady_clock::time_point start_;
};

/// Traces the server's answers, which come in order on the gateway's thread, back to the file.
class Answers {
 public:
  explicit Answers(RefusedScans& refused) : refused_(refused) {}

  void expect(std::string place) {
    const std::lock_guard lock(mutex_);
    places_.push_back(std::move(place));
  }

  void take(const v1::Ack& ack) {
    const std::lock_guard lock(mutex_);
    if (ack.status() != v1::ACK_STATUS_REJECTED) {
      ++accepted_;
    } else if (ack.cause() == v1::ACK_CAUSE_TOO_OLD ||
               ack.cause() == v1::ACK_CAUSE_INVALID_NUMBER) {
      // A restarted server knows only that it passed over the number. The reader saw no fault.
      refused_.add_late(places_.front(), ack.message());
    } else if (ack.cause() != v1::ACK_CAUSE_TRACKER_CLOSED) {
      refused_.add_faulty(places_.front(), ack.message());
    } else if (closed_.empty()) {
      closed_ = fmt::format("{}: {}, and takes no more scans", places_.front(), ack.message());
    }
    places_.pop_front();
  }

  /// Throws once the tracker has refused to take any more.
  void check_open() {
    const std::lock_guard lock(mutex_);
    if (!closed_.empty()) {
      throw InvalidInput(closed_);
    }
  }

  std::size_t accepted() {
    const std::lock_guard lock(mutex_);
    return accepted_;
  }

 private:
  RefusedScans& refused_;
  std::mutex mutex_;
  std::deque<std::string> places_;
  std::size_t accepted_ = 0;
  std::string closed_;
};

}  // namespace

void replay(const ReplayOptions& options) {
  const std::string& name = options.tracker.name;
  Pacer pacer(options.speed);
  Client client = options.tracker.server.connect();
  const bool creates = !options.pipeline.file.empty();
  v1::Tracker tracker = creates ? v1::Tracker() : client.get_tracker(name);
  const Pipeline pipeline = creates ? options.pipeline.load() : from_proto(tracker.pipeline());
  RefusedScans refused;
  Answers answers(refused);
  std::optional<Gateway> gateway;
  ScanReader scans(options.scans, pipeline, refused, [&](const std::string& file) {
    Pipeline changed = options.pipeline.load(file);
    gateway->flush();  // A change holds for whatever is accepted after it.
    answers.check_open();
    client.update_tracker(name, changed, tracker.instance_id());
    return changed;
  });
  const std::optional<CheckpointFile>& checkpoint = scans.checkpoint();
  if (creates) {  // Only now, so that a wrong file leaves no tracker behind.
    tracker = client.create_tracker(name, pipeline, checkpoint ? checkpoint->bytes : "");
  } else if (checkpoint) {
    throw InvalidInput(fmt::format(
        "{}: starts from a checkpoint, which only a new tracker can; give --pipeline to create one",
        options.scans));
  }

  gateway.emplace(client, name,
                  GatewayOptions{.gateway_id = "replay",
                                 .instance_id = tracker.instance_id(),
                                 .on_ack = [&](const v1::Ack& ack) { answers.take(ack); }});
  ProgressBar progress("replaying");
  while (const std::optional<Scan> scan = scans.next()) {
    pacer.wait_for(scan->time);
    answers.expect(scans.place());
    gateway->send(*scan);
    answers.check_open();
    progress.show(scans.progress());
  }
  gateway->flush();
  gateway.reset();
  answers.check_open();
  if (options.finish) {
    client.finish_tracker(name, tracker.instance_id());
  }
  tell(fmt::format("tracker '{}' accepted {} scans", name, answers.accepted()));
  refused.conclude();
}

}  // namespace covey::cli
