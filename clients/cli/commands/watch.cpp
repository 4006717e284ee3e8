#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>
#include <tuple>
#include <utility>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/client/subscription.h"
#include "covey/proto/pipeline.h"

namespace covey::cli {
namespace {

std::atomic<int> caught_signal = 0;

/// Ends `subscription` on an interrupt, so that its files can be completed. A handler may do no
/// more than set a flag, so a thread acts on it. A second interrupt is not caught.
std::jthread cancel_on_interrupt(Subscription& subscription) {
  for (const int signal : {SIGINT, SIGTERM}) {
    std::ignore = std::signal(signal, [](int caught) {
      caught_signal = caught;
      std::ignore = std::signal(caught, SIG_DFL);
    });
  }
  return std::jthread([&subscription](const std::stop_token& stop) {
    while (!stop.stop_requested() && caught_signal == 0) {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    subscription.cancel();
  });
}

}  // namespace

void watch(const WatchOptions& options) {
  require_distinct({}, options.outputs.all());
  Subscription updates(Client(options.tracker.server), options.tracker.name,
                       {.from_sequence = options.from_sequence});
  const v1::Tracker& tracker = updates.tracker();
  UpdateWriter writer(options.outputs, state_terms(from_proto(tracker.pipeline()).motion));
  const std::jthread canceller = cancel_on_interrupt(updates);
  const bool skips = options.from_sequence == 0 && tracker.last_sequence() > 0;
  tell(fmt::format(
      "watching '{}' from update {}{}", tracker.name(), updates.first_sequence(),
      skips ? fmt::format("; --from {} would include the earlier ones", tracker.oldest_sequence())
            : ""));
  try {
    ProgressBar progress("watching", !writer.writes_to_terminal());
    while (std::optional<Update> update = updates.next()) {
      writer.add(std::move(*update));
      writer.flush();
      progress.show(std::nullopt);
    }
  } catch (const ServerError&) {
    writer.close();
    throw;
  }
  writer.close();
  if (caught_signal != 0) {
    std::ignore = std::raise(caught_signal);
  }
}

}  // namespace covey::cli
