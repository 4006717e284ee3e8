#include <filesystem>
#include <span>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/output/rounding.h"
#include "covey/cli/terminal/messages.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/simulation/simulator.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

std::string scan_rows(const Scan& scan) {
  const std::string head = fmt::format("{},{}", format_time(scan.time), scan.sensor);
  std::string rows = scan.measurements.empty() ? head + ",,\n" : "";
  for (std::size_t k = 0; k < scan.measurements.size(); k += 2) {
    rows += fmt::format("{},{:.{}f}\n", head,
                        fmt::join(std::span(scan.measurements).subspan(k, 2), ","),
                        kMeasurementDecimals);
  }
  return rows;
}

std::string truth_rows(const Moment& moment) {
  const std::string time = format_time(moment.time);
  std::string rows;
  for (const auto& [id, state] : moment.truth) {
    rows += fmt::format("{},{},{:.{}f}\n", time, id, fmt::join(std::span(state.data(), 4), ","),
                        kTruthDecimals);
  }
  return rows;
}

}  // namespace

void simulate(const SimulateOptions& options) {
  Simulator simulator(make_scenario(options.scenario, options.seed), options.seed);
  const Scenario& scenario = simulator.scenario();
  const std::filesystem::path folder = options.folder;
  std::filesystem::create_directories(folder);
  OutputFile pipeline(folder / "pipeline.yaml");
  OutputFile scans(folder / "scans.csv");
  OutputFile truth(folder / "truth.csv");
  pipeline.write(format_pipeline(scenario.pipeline));
  scans.write(fmt::format("time,sensor,{}\n",
                          fmt::join(measurement_terms(scenario.pipeline.sensors[0]), ",")));
  truth.write("time,id,x,y,vx,vy\n");

  ProgressBar progress("simulating");
  while (std::optional<Moment> moment = simulator.next()) {
    round_as_in_files(*moment);
    truth.write(truth_rows(*moment));
    for (const Scan& scan : moment->scans) {
      scans.write(scan_rows(scan));
    }
    progress.show(simulator.progress());
  }
  for (OutputFile* file : {&pipeline, &scans, &truth}) {
    file->flush();
  }
  tell(fmt::format(
      "wrote pipeline.yaml, scans.csv and truth.csv to {}; score with --cutoff {} --order {}",
      options.folder, scenario.cutoff, scenario.order));
}

std::string describe_scenarios() {
  std::string text = "Scenarios:\n";
  for (const ScenarioType& type : scenario_types()) {
    text += fmt::format("  {:<15}{}\n", type.name, type.description);
  }
  return text + "  swarm-N        N targets and N false alarms a scan, at ten scans a second";
}

}  // namespace covey::cli
