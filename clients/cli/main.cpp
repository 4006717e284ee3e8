// The command line of covey. CLI11 is slow to compile, so no other file uses it.

#include <algorithm>
#include <charconv>
#include <memory>
#include <thread>

#include <CLI/CLI.hpp>

#include "covey/cli/commands/commands.h"
#include "covey/cli/comparison/monte_carlo.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/base/heap.h"

namespace covey::cli {
namespace {

/// CLI11 alone would read 010 as octal and -1 as the largest number.
CLI::Validator whole_number(std::uint64_t least, std::uint64_t most = -1) {
  const auto normalize = [=](std::string& text) -> std::string {
    std::uint64_t value = 0;
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data(), last, value);
    if (error != std::errc{} || end != last || value < least || value > most) {
      return "'" + text + "' is not a whole number from " + std::to_string(least) + " to " +
             std::to_string(most);
    }
    text = std::to_string(value);
    return "";
  };
  return {normalize, ""};
}

void add_server(CLI::App& command, ServerAccess& server) {
  const std::string group = "Connection";
  command.add_option("--server", server.address, "The server")
      ->type_name("HOST:PORT")
      ->envname("COVEY_SERVER")
      ->capture_default_str()
      ->group(group);
  command.add_flag("--tls", server.tls, "Encrypt; each of the next three implies it")->group(group);
  // An empty name, as from an unset variable, must not turn encryption off.
  const auto named = [](const std::string& file) { return file.empty() ? "needs a file" : ""; };
  const auto add_file = [&](const std::string& flag, std::string& file, const std::string& help) {
    return command.add_option(flag, file, help)->type_name("FILE")->check(named)->group(group);
  };
  add_file("--tls-ca", server.tls_ca,
           "Who may sign the server's certificate; default the system's");
  CLI::Option* cert = add_file("--tls-cert", server.tls_cert, "This client's certificate");
  cert->needs(add_file("--tls-key", server.tls_key, "Its key")->needs(cert));
  add_file("--token-file", server.token_file, "Holds a bearer token; default $COVEY_TOKEN");
}

void add_patience(CLI::App& command, ServerAccess& server,
                  std::chrono::milliseconds usual = ClientOptions().patience) {
  server.patience_seconds = std::chrono::floor<std::chrono::seconds>(usual).count();
  command.add_option("--patience", server.patience_seconds, "The longest outage to wait out")
      ->type_name("SECONDS")
      ->transform(whole_number(0, 1'000'000'000))
      ->capture_default_str();
}

void add_tracker(CLI::App& command, TrackerAddress& tracker) {
  command.add_option("NAME", tracker.name, "The tracker")->required();
  add_server(command, tracker.server);
}

/// A flag that takes one value each time, so that it swallows no argument after it.
CLI::Option* add_repeated(CLI::App& command, const std::string& flag,
                          std::vector<std::string>& values, const std::string& help) {
  return command
      .add_option_function<std::string>(
          flag, [&](const std::string& value) { values.push_back(value); }, help)
      ->trigger_on_parse();
}

CLI::Option* add_settings(CLI::App& command, std::vector<std::string>& settings,
                          const std::string& help) {
  return add_repeated(command, "--set", settings, help)->type_name("KEY=VALUE");
}

void add_reading(CLI::App& command, ScanInput& input) {
  const std::string group = "Reading";
  command.add_option("--format", input.format, "Default: as the contents show")
      ->check(CLI::IsMember({"csv", "jsonl", "mot", "asterix"}))
      ->group(group);
  add_repeated(command, "--column", input.columns, "Reads a column from another header")
      ->type_name("NAME=HEADER")
      ->group(group);
  add_repeated(command, "--sensor", input.sensors, "A sensor that the input calls otherwise")
      ->type_name("NAME=OTHER")
      ->group(group);
  command.add_option("--min-confidence", input.min_confidence, "Of MOTChallenge detections")
      ->group(group);
}

void add_scans(CLI::App& command, ScanInput& input) {
  command.add_option("SCANS", input.path, "A file of scans, or - for standard input")->required();
  add_reading(command, input);
}

void add_threads(CLI::App& command, std::size_t& threads, const std::string& help) {
  threads = std::max(std::thread::hardware_concurrency(), 1U);
  command.add_option("--threads", threads, help)
      ->transform(whole_number(1, 1024))
      ->capture_default_str();
}

CLI::Option* add_pipeline(CLI::App& command, PipelineSource& pipeline, const std::string& help) {
  CLI::Option* file = command.add_option("--pipeline", pipeline.file, help)->type_name("FILE");
  command.add_option("--filter", pipeline.filter, "Overrides filter.type")
      ->type_name("NAME")
      ->needs(file);
  add_settings(command, pipeline.settings, "Overrides one key; may be repeated")->needs(file);
  command.add_option("--seed", pipeline.seed, "Overrides the seed")
      ->transform(whole_number(0))
      ->needs(file);
  return file;
}

void add_outputs(CLI::App& command, OutputPaths& outputs) {
  command.add_option("--out", outputs.filtered, "Filtered estimates; default standard output")
      ->type_name("FILE");
  command.add_option("--smoothed", outputs.smoothed, "Smoothed estimates")->type_name("FILE");
  command.add_option("--cardinality", outputs.cardinality, "The number of targets")
      ->type_name("FILE");
  command.add_option("--out-format", outputs.format, "Of estimates; default by each file's ending")
      ->check(CLI::IsMember({"csv", "jsonl", "geojson", "mot"}));
}

void add_track(CLI::App& app) {
  const auto options = std::make_shared<TrackOptions>();
  CLI::App& command = *app.add_subcommand("track", "Track a file of scans, with no server");
  add_scans(command, options->scans);
  add_pipeline(command, options->pipeline, "The pipeline")->required();
  add_outputs(command, options->outputs);
  add_threads(command, options->threads, "Threads; the result is the same with any number");
  command.callback([options] { track(*options); });
}

void add_tune(CLI::App& app) {
  const auto options = std::make_shared<TuneOptions>();
  CLI::App& command =
      *app.add_subcommand("tune", "Fit a pipeline's noises and rates to a file of scans");
  add_scans(command, options->scans);
  add_pipeline(command, options->pipeline, "The pipeline to start from")->required();
  command.add_option("--out", options->out, "The fitted pipeline")->type_name("FILE")->required();
  add_threads(command, options->threads, "It uses two at most; the result is the same");
  command.callback([options] { tune(*options); });
}

void add_create(CLI::App& app) {
  const auto tracker = std::make_shared<TrackerAddress>();
  const auto pipeline = std::make_shared<PipelineSource>();
  CLI::App& command = *app.add_subcommand("create", "Create a tracker on a server");
  add_tracker(command, *tracker);
  add_pipeline(command, *pipeline, "The pipeline")->required();
  command.callback([tracker, pipeline] { create_tracker(*tracker, *pipeline); });
}

void add_update(CLI::App& app) {
  const auto tracker = std::make_shared<TrackerAddress>();
  const auto pipeline = std::make_shared<PipelineSource>();
  CLI::App& command = *app.add_subcommand("update", "Change a running tracker's pipeline");
  add_tracker(command, *tracker);
  CLI::Option* file = add_pipeline(command, *pipeline, "The new pipeline; default the present one");
  command.get_option("--set")->remove_needs(file);
  command.get_option("--seed")->remove_needs(file);
  command.callback([tracker, pipeline] { update_tracker(*tracker, *pipeline); });
}

void add_replay(CLI::App& app) {
  const auto options = std::make_shared<ReplayOptions>();
  CLI::App& command = *app.add_subcommand("replay", "Send a file of scans to a tracker");
  add_tracker(command, options->tracker);
  add_scans(command, options->scans);
  add_pipeline(command, options->pipeline, "Create the tracker first, with this pipeline");
  command.add_option("--speed", options->speed, "How many times faster than it was recorded")
      ->type_name("FACTOR|max")
      ->capture_default_str();
  command.add_flag("--finish", options->finish, "End the tracker's input afterwards");
  add_patience(command, options->tracker.server);
  command.callback([options] { replay(*options); });
}

void add_gateway(CLI::App& app) {
  const auto options = std::make_shared<GatewayCommandOptions>();
  CLI::App& command = *app.add_subcommand("gateway", "Forward a live feed to a tracker");
  add_tracker(command, options->tracker);
  add_reading(command, options->input);
  command.add_option("--udp", options->udp, "Listen for ASTERIX; default: read standard input")
      ->type_name("HOST:PORT")
      ->excludes("--format", "--column", "--min-confidence");
  command.add_option("--buffer-mb", options->buffer_megabytes, "Held while the server is away")
      ->transform(whole_number(1, 1 << 16))
      ->capture_default_str();
  command.add_option("--id", options->gateway_id, "Names this gateway to the server")
      ->capture_default_str();
  command.add_flag("--finish", options->finish, "End the tracker's input when the feed ends");
  add_patience(command, options->tracker.server, std::chrono::days(365));
  command.callback([options] { gateway(*options); });
}

void add_init(CLI::App& app) {
  const auto options = std::make_shared<InitOptions>();
  CLI::App& command = *app.add_subcommand("init", "Write a first pipeline for a file of scans");
  add_scans(command, options->input);
  command.add_option("--out", options->out, "Default standard output")->type_name("FILE");
  command.add_flag("--force", options->force, "Overwrite that file");
  command.callback([options] { init(*options); });
}

void add_decode(CLI::App& app) {
  const auto paths = std::make_shared<std::pair<std::string, std::string>>("", "-");
  CLI::App& command = *app.add_subcommand("decode", "Write ASTERIX records as CSV");
  command.add_option("FILE", paths->first, "Data blocks, or a capture of them")->required();
  command.add_option("--out", paths->second, "Default standard output")->type_name("CSV");
  command.callback([paths] { decode(paths->first, paths->second); });
}

void add_watch(CLI::App& app) {
  const auto options = std::make_shared<WatchOptions>();
  CLI::App& command =
      *app.add_subcommand("watch", "Write a tracker's updates until it is finished");
  add_tracker(command, options->tracker);
  command
      .add_option("--from", options->from_sequence,
                  "The first update, from 1; default the next one")
      ->type_name("SEQUENCE")
      ->transform(whole_number(1));
  command.add_flag("--latest", options->latest, "Skip to the newest update whenever behind")
      ->excludes("--from");
  command.add_option("--region", options->region, "Only the targets in this box")
      ->type_name("X0,X1,Y0,Y1");
  add_outputs(command, options->outputs);
  add_patience(command, options->tracker.server);
  command.callback([options] { watch(*options); });
}

void add_list(CLI::App& app) {
  const auto server = std::make_shared<ServerAccess>();
  CLI::App& command = *app.add_subcommand("list", "List a server's trackers");
  add_server(command, *server);
  command.callback([server] { list_trackers(*server); });
}

void add_status(CLI::App& app) {
  const auto tracker = std::make_shared<TrackerAddress>();
  CLI::App& command = *app.add_subcommand("status", "Show how trackers are doing");
  command.add_option("NAME", tracker->name, "One tracker in full; default a line for each");
  add_server(command, tracker->server);
  command.callback([tracker] { show_status(*tracker); });
}

void add_export(CLI::App& app) {
  const auto tracker = std::make_shared<TrackerAddress>();
  const auto folder = std::make_shared<std::string>();
  CLI::App& command =
      *app.add_subcommand("export", "Write a tracker's log as files for track and replay");
  add_tracker(command, *tracker);
  command.add_option("FOLDER", *folder, "A new or empty folder")->required();
  command.callback([tracker, folder] { export_tracker(*tracker, *folder); });
}

void add_tracker_action(CLI::App& app, const std::string& name, const std::string& help,
                        void (*action)(const TrackerAddress&)) {
  const auto tracker = std::make_shared<TrackerAddress>();
  CLI::App& command = *app.add_subcommand(name, help);
  add_tracker(command, *tracker);
  command.callback([tracker, action] { action(*tracker); });
}

void add_simulate(CLI::App& app) {
  const auto options = std::make_shared<SimulateOptions>();
  CLI::App& command =
      *app.add_subcommand("simulate", "Write a scenario's pipeline, scans and truth");
  command.add_option("SCENARIO", options->scenario, "One of those below")->required();
  command.add_option("FOLDER", options->folder, "Where the three files go")->required();
  command.add_option("--seed", options->seed, "Picks the run")
      ->transform(whole_number(0))
      ->capture_default_str();
  command.footer(describe_scenarios());
  command.callback([options] { simulate(*options); });
}

void add_score(CLI::App& app) {
  const auto options = std::make_shared<ScoreOptions>();
  CLI::App& command =
      *app.add_subcommand("score", "Give the OSPA, GOSPA and identity switches of estimates");
  command.add_option("ESTIMATES", options->estimates, "A CSV file with time, id, x and y")
      ->required();
  command.add_option("--truth", options->truth, "The same for the true targets")
      ->type_name("CSV")
      ->required();
  command
      .add_option("--scans", options->scans,
                  "Score at these scans' times; default all times of both files")
      ->type_name("CSV");
  command
      .add_option("--cutoff", options->cutoff, "The most that one target's error counts, in metres")
      ->capture_default_str();
  command.add_option("--order", options->order, "The power that errors are raised to")
      ->capture_default_str();
  command.callback([options] { score(*options); });
}

void add_plot(CLI::App& app) {
  const auto options = std::make_shared<PlotOptions>();
  CLI::App& command =
      *app.add_subcommand("plot", "Draw scans, tracks, truth and cardinality as SVG");
  const auto add_file = [&](const std::string& flag, std::string& file, const std::string& help) {
    command.add_option(flag, file, help)->type_name("FILE");
  };
  add_file("--scans", options->scans.path, "Scans, in any format");
  add_file("--pipeline", options->pipeline.file, "Places their sensors; default as init guesses");
  add_file("--tracks", options->tracks, "Filtered estimates, as CSV");
  add_file("--smoothed", options->smoothed, "Smoothed estimates, as CSV");
  add_file("--truth", options->truth, "CSV with time, id, x and y");
  add_file("--cardinality", options->cardinality, "The number of targets, as CSV");
  command.add_option("--region", options->region, "What the plan shows; default all")
      ->type_name("X0,X1,Y0,Y1");
  command.add_option("--title", options->title, "Above the figure");
  add_file("--out", options->out, "The SVG; default standard output");
  add_reading(command, options->scans);
  command.callback([options] { plot(*options); });
}

void add_compare(CLI::App& app) {
  const auto options = std::make_shared<CompareOptions>();
  CLI::App& command =
      *app.add_subcommand("compare", "Score several filters or settings on the same runs");
  command
      .add_option("SCENE", options->scene,
                  "A scenario below, or a folder with scans.csv, truth.csv and pipeline.yaml")
      ->required();
  command
      .add_option("VARIANT", options->variants,
                  "Each is one argument: \"[LABEL:] [FILTER] [KEY=VALUE]...\"")
      ->required();
  command.add_option("--pipeline", options->pipeline, "Replaces the scene's own pipeline")
      ->type_name("FILE");
  add_settings(command, options->settings, "Overrides one key in all variants; may be repeated");
  command.add_option("--runs", options->runs, "Monte Carlo runs; default 20, or 1 for a folder")
      ->transform(whole_number(1, kMostRuns));
  command.add_option("--seed", options->seed, "The first run's seed")
      ->transform(whole_number(0))
      ->capture_default_str();
  command.add_option("--cutoff", options->cutoff,
                     "OSPA's cut-off in metres; default the scenario's, or 100");
  command.add_option("--order", options->order, "OSPA's order; default the scenario's, or 1");
  add_threads(command, options->threads, "Runs at once; only the times depend on it");
  command.add_option("--svg", options->svg, "Draws the curves over time")->type_name("FILE");
  command.add_option("--csv", options->csv, "Writes the curves")->type_name("FILE");
  command.add_option("--summary", options->summary, "Writes the table as CSV")->type_name("FILE");
  command.footer(describe_scenarios());
  command.callback([options] { compare(*options); });
}

int run(int argc, char** argv) {
  CLI::App app("Real-time multi-target tracking.", "covey");
  app.set_version_flag("--version", "covey " COVEY_VERSION);
  app.require_subcommand(0, 1);
  add_init(app);
  add_tune(app);
  add_track(app);
  add_create(app);
  add_update(app);
  add_replay(app);
  add_gateway(app);
  add_watch(app);
  add_list(app);
  add_status(app);
  add_export(app);
  add_tracker_action(app, "finish", "End a tracker's input, and release its last smoothed sets",
                     finish_tracker);
  add_tracker_action(app, "delete", "Delete a tracker and its updates", delete_tracker);
  add_decode(app);
  add_simulate(app);
  add_score(app);
  add_plot(app);
  add_compare(app);
  app.footer(  // Last, or the subcommands would inherit it.
      "From a file to tracks:\n"
      "  covey init scans.csv --out pipeline.yaml\n"
      "  covey track scans.csv --pipeline pipeline.yaml --out tracks.csv\n"
      "  covey plot --scans scans.csv --tracks tracks.csv --out tracks.svg\n\n"
      "covey SUBCOMMAND --help lists a subcommand's flags.");
  CLI11_PARSE(app, argc, argv);
  if (app.get_subcommands().empty()) {
    std::cerr << app.help();
    return 1;
  }
  return 0;
}

}  // namespace
}  // namespace covey::cli

int main(int argc, char** argv) {
  covey::keep_freed_memory();
  try {
    return covey::cli::run(argc, argv);
  } catch (const std::exception& error) {
    covey::cli::tell(std::string("error: ") + error.what());
    return 1;
  }
}
