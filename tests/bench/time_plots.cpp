// time_plots FOLDER ADDRESS [KEY=VALUE]...
//
// Sends a recording to a new tracker in real time, and follows its changes. Prints the scans a
// second, and how many milliseconds after their scan's time and max_delay the updates came.

#include <algorithm>
#include <chrono>
#include <future>
#include <iostream>
#include <thread>

#include <absl/synchronization/mutex.h>

#include "covey/client/gateway.h"
#include "covey/client/subscription.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/proto/pipeline_yaml.h"

namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

std::vector<covey::Scan> read_scans(const std::string& file, const covey::Pipeline& pipeline) {
  covey::io::RefusedScans refused;
  covey::io::ScanReader reader({file}, pipeline, refused);
  std::vector<covey::Scan> scans;
  while (auto scan = reader.next()) {
    scans.push_back(std::move(*scan));
  }
  return scans;
}

/// When a scan of each time is due to be sent.
struct Schedule {
  [[nodiscard]] auto due(covey::Time time) const {
    return start + Seconds(covey::seconds_between(first, time));
  }

  covey::Time first;
  covey::Time last;
  Clock::time_point start = Clock::now();
};

/// Leaves out the scans that only the end of input releases.
std::vector<double> delays_of(covey::Subscription& updates, const Schedule& schedule,
                              double max_delay) {
  std::vector<double> delays;
  while (const std::optional<covey::Update> update = updates.next()) {
    if (update->filtered && seconds_between(update->filtered->time, schedule.last) > max_delay) {
      delays.push_back(Seconds(Clock::now() - schedule.due(update->filtered->time)).count() -
                       max_delay);
    }
  }
  std::ranges::sort(delays);
  return delays;
}

}  // namespace

int main(int argc, char** argv) try {
  // Debian builds Abseil with this check on, and gRPC takes its locks for every message.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const covey::Pipeline pipeline = covey::resolve(
      covey::load_pipeline(arguments.at(0) + "/pipeline.yaml", std::span(arguments).subspan(2)));
  const std::vector<covey::Scan> scans = read_scans(arguments.at(0) + "/scans.csv", pipeline);

  covey::Client client(arguments.at(1), {.patience = {}});
  client.create_tracker("plots", pipeline);
  covey::Gateway gateway(client, "plots");
  covey::Subscription updates(client, "plots", {.changes = covey::v1::CHANGES_AFTER_COMPLETE_SET});
  const Schedule schedule{scans.at(0).time, scans.back().time};
  auto reading = std::async(std::launch::async, delays_of, std::ref(updates), schedule,
                            pipeline.max_delay.value());
  for (const covey::Scan& scan : scans) {
    std::this_thread::sleep_until(schedule.due(scan.time));
    gateway.send(scan);
  }
  gateway.flush();
  const covey::v1::Tracker tracker = client.get_tracker("plots");
  client.finish_tracker("plots");

  const std::vector<double> delays = reading.get();
  std::cout << "scans_per_second "
            << static_cast<double>(scans.size()) / seconds_between(schedule.first, schedule.last)
            << "\ntargets " << tracker.targets() << "\ncheckpoints "
            << tracker.statistics().checkpoints() << '\n';
  for (const auto& [name, share] : {std::pair{"p50", 0.5}, {"p99", 0.99}, {"max", 1.0}}) {
    const auto rank = static_cast<std::size_t>(share * static_cast<double>(delays.size() - 1));
    std::cout << "delay_ms_" << name << ' ' << 1000 * delays.at(rank) << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "time_plots: " << error.what() << '\n';
  return 1;
}
