#include <chrono>
#include <thread>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/input/scan_reader.h"
#include "covey/cli/live/feed.h"
#include "covey/cli/live/forwarder.h"
#include "covey/cli/terminal/interrupts.h"
#include "covey/cli/terminal/messages.h"
#include "covey/proto/pipeline.h"

namespace covey::cli {
namespace {

/// A gateway may start before its server does.
template <class Attempt>
void keep_trying(std::chrono::seconds patience, const Attempt& attempt) {
  const auto start = std::chrono::steady_clock::now();
  for (bool told = false;; told = true) {
    try {
      attempt();
      return;
    } catch (const ServerError& error) {
      if (error.code() != grpc::UNAVAILABLE || caught_interrupt() != 0 ||
          std::chrono::steady_clock::now() - start >= patience) {
        throw;
      }
      if (!told) {
        tell(fmt::format("warning: {}; buffering until it does", error.what()));
      }
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

}  // namespace

void gateway(const GatewayCommandOptions& options) {
  Feed feed(options.udp, options.buffer_megabytes << 20U);
  RefusedScans refused;
  v1::Tracker tracker;
  std::optional<Client> client;
  std::optional<Forwarder> forwarder;
  keep_trying(std::chrono::seconds(options.tracker.server.patience_seconds), [&] {
    client = options.tracker.server.connect();
    tracker = client->get_tracker(options.tracker.name);
    forwarder.emplace(*client, tracker, options.gateway_id, refused);
  });
  tell(fmt::format("forwarding to '{}'", tracker.name()));

  ScanReader scans(feed.open(options.input), options.input, from_proto(tracker.pipeline()), refused,
                   {.skips_broken_rows = true});
  while (const std::optional<Scan> scan = scans.next()) {
    forwarder->send(*scan, scans.place());
  }
  forwarder->flush();
  feed.check();
  if (options.finish) {
    client->finish_tracker(tracker.name(), tracker.instance_id());
  }
  tell(fmt::format("tracker '{}' accepted {} scans", tracker.name(), forwarder->accepted()));
  refused.conclude();
  if (feed.dropped() > 0) {
    throw InvalidInput(fmt::format("datagrams dropped from the full buffer: {}", feed.dropped()));
  }
}

}  // namespace covey::cli
