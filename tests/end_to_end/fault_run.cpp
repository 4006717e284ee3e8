#include "fault_run.h"

#include <algorithm>
#include <csignal>
#include <optional>
#include <random>
#include <sstream>
#include <thread>

#include <fmt/format.h>

#include "covey/test/eventually.h"
#include "covey/test/relay.h"
#include "programs.h"

namespace covey::test {
namespace {

/// A few times what a gateway puts into one batch, so that most faults meet new scans.
constexpr int kScansPerFault = 200;
constexpr int kBoats = 3;
/// A scan takes more than this on the wire.
constexpr std::size_t kLeastScanBytes = 2 * sizeof(double) * kBoats + 24;

/// Boats that circle in the harbour, and false alarms. Now and then comes a scan that is too old.
std::string circling_boats(int scans, std::mt19937_64& random) {
  std::normal_distribution noise(0.0, 5.0);
  std::uniform_real_distribution anywhere(-700.0, 700.0);
  std::string rows = "time,sensor,x,y\n";
  for (int t = 0; t < scans; ++t) {
    for (int boat = 1; boat <= kBoats; ++boat) {
      const double radius = 200.0 * boat;
      const double x = radius * std::cos(4 * t / radius) + noise(random);
      const double y = radius * std::sin(4 * t / radius) + noise(random);
      rows += fmt::format("{},radar,{:.2f},{:.2f}\n", t, x, y);
    }
    while (random() % 2 == 0) {
      const double x = anywhere(random);
      rows += fmt::format("{},radar,{:.2f},{:.2f}\n", t, x, anywhere(random));
    }
    rows += random() % 40 == 0 ? "-1,radar,,\n" : "";
  }
  return rows;
}

int accepted_scans(const ServerProcess& server) {
  const std::string list = covey_output(Words{"list"} + server.flag());
  std::istringstream row(list.substr(list.find('\n')));
  std::string skipped;
  int accepted = 0;
  row >> skipped >> skipped >> skipped >> accepted;
  return accepted;
}

/// Returns how many outages it told of.
int expect_success(Process& process, std::string_view name) {
  const Outcome outcome = process.wait();
  if (outcome.exit_code != 0) {
    throw std::runtime_error(
        fmt::format("{} exited with {}: {}", name, outcome.exit_code, outcome.err));
  }
  int outages = 0;
  for (std::size_t at = 0; (at = outcome.err.find("lost the server", at)) != std::string::npos;
       ++at) {
    ++outages;
  }
  return outages;
}

}  // namespace

FaultRun run_with_faults(const FaultPlan& plan) {
  std::mt19937_64 random(plan.seed);
  std::vector<char> kills(plan.kills, 1);
  kills.resize(plan.kills + plan.cuts, 0);
  std::ranges::shuffle(kills, random);
  FaultRun run{.scans = kScansPerFault * (plan.kills + plan.cuts + 1)};

  const ScratchFolder folder;
  const std::string scans = folder.write("scans.csv", circling_boats(run.scans, random));
  const Words pipeline{"--pipeline", kHarbour,
                       "--filter",   plan.filter,
                       "--set",      "filter.particles=200",
                       "--seed",     std::to_string(plan.seed)};
  const ScratchFolder expected;
  covey_output(Words{"track", scans, "--threads", "1"} + pipeline + all_outputs(expected));

  const Words storage{"--data", folder.path("data"), "--checkpoint-every", "70"};
  std::optional<ServerProcess> server(std::in_place, storage);
  const std::string address = server->address();
  const auto kill_and_restart = [&] {
    server->signal(SIGKILL);
    server->wait();
    server.emplace(storage, address);
  };
  covey_output(Words{"create", "boats"} + pipeline + server->flag());

  Relay gateway_link(address);
  Relay subscriber_link(address);
  const ScratchFolder actual;
  Process watch("bin/covey",
                Words{"watch", "boats", "--from", "1", "--server", subscriber_link.address()} +
                    all_outputs(actual));
  watch.await_message("watching");
  // The relay meters the scans out, so that however fast they go, each fault falls among them.
  const std::size_t stretch = kScansPerFault * kLeastScanBytes;
  std::uniform_int_distribution bytes(stretch / 3, stretch);
  gateway_link.allow(stretch);
  Process replay("bin/covey", {"replay", "boats", scans, "--speed", "max", "--finish", "--server",
                               gateway_link.address()});
  if (!eventually([&] { return accepted_scans(*server) > 0; })) {
    throw std::runtime_error("the server has accepted none of the first scans");
  }
  for (const char kill : kills) {
    if (!gateway_link.await_allowance_spent()) {
      throw std::runtime_error("replay has stopped sending: " + replay.wait().err);
    }
    std::this_thread::sleep_for(std::chrono::microseconds(random() % (8U << (random() % 12))));
    if (kill != 0) {
      kill_and_restart();
      const int accepted = accepted_scans(*server);
      run.kills_during_ingest += accepted > 0 && accepted < run.scans ? 1 : 0;
    } else {
      gateway_link.cut();
      subscriber_link.cut();
    }
    gateway_link.allow(bytes(random));
  }
  gateway_link.allow(Relay::kUnlimited);
  run.outages = expect_success(replay, "replay");
  kill_and_restart();  // The finish must hold too, and watch may still be reading.
  run.outages += expect_success(watch, "watch");

  if (const int accepted = accepted_scans(*server); accepted != run.scans) {
    throw std::runtime_error(fmt::format("the server has {} of {} scans", accepted, run.scans));
  }
  for (const char* name : kOutputNames) {
    const std::string wanted = expected.read(name);
    if (actual.read(name) != wanted || std::ranges::count(wanted, '\n') < run.scans / 10) {
      throw std::runtime_error(fmt::format("watch's {} file is not track's, or is short", name));
    }
  }
  return run;
}

}  // namespace covey::test
