#include <algorithm>
#include <csignal>
#include <fstream>
#include <thread>

#include <CLI/CLI.hpp>
#include <absl/synchronization/mutex.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <zlib.h>

#include "covey/core/simd/kernels.h"
#include "covey/server/rpc/server.h"
#include "covey/server/trackers/crash_marker.h"

namespace {

/// Tells this program on this processor from any other, whose arithmetic may round otherwise.
std::string identify_build() {
  std::ifstream program("/proc/self/exe", std::ios::binary);
  std::vector<char> block(1 << 16);
  uLong crc = 0;
  while (program.read(block.data(), std::ssize(block)).gcount() > 0) {
    crc = crc32_z(crc, reinterpret_cast<const Bytef*>(block.data()), program.gcount());
  }
  return fmt::format("{} {:08x} {}", COVEY_VERSION, crc, covey::simd::best_kernels().name);
}

std::unique_ptr<covey::server::Storage> open_storage(const std::filesystem::path& folder,
                                                     covey::server::HostOptions& host) {
  if (folder.empty()) {
    spdlog::warn("without --data nothing is stored, and a restart loses every tracker");
    return std::make_unique<covey::server::Storage>();
  }
  auto storage = std::make_unique<covey::server::Storage>(folder);
  host.build = identify_build();
  host.crash_marker = std::filesystem::absolute(folder) / "crashed";
  covey::server::mark_crashes_in(host.crash_marker);
  return storage;
}

void serve(covey::server::ServerOptions options, const std::filesystem::path& data) {
  // Blocked before any thread starts, so that all inherit the mask and only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::ignore = std::signal(SIGPIPE, SIG_IGN);  // A log that nobody reads must not stop the server.
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);  // A limit on a file's size is a full disk.
  {
    auto storage = open_storage(data, options.host);
    const covey::server::Server server(options, std::move(storage));
    spdlog::info("listening on {} with {} threads and {} kernels", server.address(),
                 options.host.threads, covey::simd::best_kernels().name);
    if (!options.http.empty()) {
      spdlog::info("the dashboard is on {}://{}/ and metrics are under /metrics",
                   options.security.key.empty() ? "http" : "https", server.http_address());
    }
    int signal = 0;
    sigwait(&stop_signals, &signal);
    spdlog::info("draining");
  }
  spdlog::info("stopped");
}

void add_security_flags(CLI::App& app, covey::server::SecurityOptions& security) {
  // An unset variable in a script must not switch a guard off.
  const auto file = [&](const char* flag, std::string& path, const char* help) {
    app.add_option(flag, path, help)
        ->check(CLI::ExistingFile.description(""))
        ->type_name("FILE")
        ->group("Access");
  };
  file("--tls-cert", security.certificate, "The server's certificate chain, in PEM");
  file("--tls-key", security.key, "Its private key, in PEM");
  file("--tls-client-ca", security.client_authority,
       "Takes only clients whose certificate this authority signed");
  file("--access", security.access, "The tokens and certificates that may call, and their rights");
  app.add_flag("--insecure", security.insecure,
               "Listens beyond loopback even without TLS or access control")
      ->group("Access");
}

int run(int argc, char** argv) {
  covey::server::ServerOptions options{
      .host = {.threads = std::max(std::thread::hardware_concurrency(), 1U)}};
  covey::server::TrackerLimits& limits = options.host.limits;
  using Hours = std::chrono::duration<double, std::ratio<3600>>;
  std::string data;
  std::uint64_t retain_mb = limits.retained_bytes >> 20U;
  double retain_hours = Hours(limits.retained_age).count();
  std::optional<std::size_t> history_mb;
  std::string log_level = "info";

  CLI::App app("Runs covey trackers, and serves them over gRPC.", "covey-server");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", "covey-server " COVEY_VERSION);
  app.footer(
      "Example:\n  covey-server --data data --http 127.0.0.1:7461\n\n"
      "It stops in good order on SIGTERM or SIGINT. Use covey to make trackers and send scans.");
  app.set_config("--config", "", "A TOML file of these flags, such as: retain-mb = 512")
      ->type_name("FILE");
  app.allow_config_extras(CLI::config_extras_mode::error);
  app.add_option("--listen", options.listen, "Where to listen; port 0 picks a free one")
      ->type_name("HOST:PORT");
  app.add_option("--http", options.http, "Where to serve the dashboard, /metrics and /healthz")
      ->type_name("HOST:PORT");
  app.add_option("--http-origin", options.http_origins,
                 "A proxy's address for the dashboard; may be repeated")
      ->type_name("URL")
      ->default_str("");
  add_security_flags(app, options.security);
  app.add_option("--max-connections", options.most_connections, "Further ones are closed at once")
      ->check(CLI::Range(1, 1'000'000));
  app.add_option("--threads", options.host.threads, "Threads that run the filters")
      ->check(CLI::Range(1, 1024));
  app.add_option("--data", data, "The folder in which trackers outlive the server")
      ->check([](const std::string& path) { return path.empty() ? "must not be empty" : ""; })
      ->type_name("DIR");
  app.add_option("--retain-mb", retain_mb, "Disk per tracker for its history")
      ->check(CLI::Range(1, 1 << 30));
  app.add_option("--retain-hours", retain_hours, "The age at which history goes")
      ->check(CLI::Range(1e-4, 1e6));
  app.add_option("--checkpoint-every", limits.checkpoint_scans,
                 "The most scans between two checkpoints")
      ->check(CLI::Range(1, 1'000'000));
  app.add_option("--history-mb", history_mb,
                 "Memory per tracker for recent updates; default 16 with --data, else 512")
      ->check(CLI::Range(1, 1 << 20));
  app.add_option("--log-level", log_level, "The least severe messages to log")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  CLI11_PARSE(app, argc, argv);

  limits.history_bytes = history_mb.value_or(data.empty() ? 512 : 16) << 20U;
  limits.retained_bytes = retain_mb << 20U;
  limits.retained_age = std::chrono::round<std::chrono::milliseconds>(Hours(retain_hours));
  spdlog::set_level(spdlog::level::from_str(log_level));
  serve(options, data);
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  // Debian builds Abseil with this check on, and gRPC takes its locks for every message.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  try {
    spdlog::set_default_logger(spdlog::stderr_color_mt("covey"));
    return run(argc, argv);
  } catch (const std::exception& error) {
    spdlog::critical(error.what());
    return 1;
  }
}
