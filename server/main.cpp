#include <algorithm>
#include <csignal>
#include <thread>

#include <CLI/CLI.hpp>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "covey/core/base/heap.h"
#include "covey/core/simd/kernels.h"
#include "covey/server/rpc/server.h"

namespace {

void serve(const covey::server::ServerOptions& options) {
  // Blocked before any thread starts, so that all inherit the mask and only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::ignore = std::signal(SIGPIPE, SIG_IGN);  // A log that nobody reads must not stop the server.
  {
    const covey::server::Server server(options);
    spdlog::info("listening on {} with {} threads and {} kernels", server.address(),
                 options.threads, covey::simd::best_kernels().name);
    int signal = 0;
    sigwait(&stop_signals, &signal);
    spdlog::info("draining");
  }
  spdlog::info("stopped");
}

int run(int argc, char** argv) {
  covey::server::ServerOptions options{.threads =
                                           std::max(std::thread::hardware_concurrency(), 1U)};
  std::size_t history_mb = options.limits.history_bytes >> 20U;
  std::string log_level = "info";

  CLI::App app("Runs covey trackers, and serves them over gRPC.", "covey-server");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "covey-server " COVEY_VERSION);
  app.add_option("--listen", options.listen, "Where to listen; port 0 picks a free one")
      ->type_name("HOST:PORT");
  app.add_option("--threads", options.threads, "Threads that run the filters")
      ->check(CLI::Range(1, 1024));
  app.add_option("--history-mb", history_mb,
                 "Memory per tracker for updates that can still be read")
      ->check(CLI::Range(1, 1 << 20));
  app.add_option("--log-level", log_level, "The least severe messages to log")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  CLI11_PARSE(app, argc, argv);

  options.limits.history_bytes = history_mb << 20U;
  spdlog::set_level(spdlog::level::from_str(log_level));
  serve(options);
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  covey::keep_freed_memory();
  try {
    spdlog::set_default_logger(spdlog::stderr_color_mt("covey"));
    return run(argc, argv);
  } catch (const std::exception& error) {
    spdlog::critical(error.what());
    return 1;
  }
}
