#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <span>
#include <vector>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/comparison/rounding.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/simulation/simulator.h"
#include "covey/io/messages.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

/// The columns of all sensors' terms and attributes. A scan leaves empty those of the others.
class ScanRows {
 public:
  explicit ScanRows(const Pipeline& pipeline) {
    for (const SensorOptions& sensor : pipeline.sensors) {
      for (const std::string& term : measurement_terms(sensor)) {
        term_places_[sensor.name].push_back(place_of(term));
      }
    }
    for (const SensorOptions& sensor : pipeline.sensors) {
      std::ranges::for_each(sensor.attributes, [&](const std::string& name) { place_of(name); });
    }
  }

  [[nodiscard]] std::string header() const {
    return fmt::format("time,sensor,{}\n", fmt::join(columns_, ","));
  }

  std::string of(const Scan& scan) {
    const std::string head = fmt::format("{},{}", format_time(scan.time), scan.sensor);
    const std::vector<std::size_t>& places = term_places_.at(scan.sensor);
    std::vector<std::string> cells(columns_.size());
    const auto row = [&] { return fmt::format("{},{}\n", head, fmt::join(cells, ",")); };
    std::string rows = scan.measurements.empty() ? row() : "";
    for (std::size_t j = 0; j < scan.measurements.size() / places.size(); ++j) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        cells[places[k]] = cell_of(scan.measurements[j * places.size() + k]);
      }
      for (const auto& [name, texts, numbers] : scan.attributes) {
        cells[place_of(name)] = texts.empty() ? cell_of(numbers[j]) : texts[j];
      }
      rows += row();
    }
    return rows;
  }

 private:
  static std::string cell_of(double value) {
    return std::isnan(value) ? "" : fmt::format("{:.{}f}", value, kMeasurementDecimals);
  }

  /// It adds the column if that is new.
  std::size_t place_of(const std::string& name) {
    const auto place =
        static_cast<std::size_t>(std::ranges::find(columns_, name) - columns_.begin());
    if (place == columns_.size()) {
      columns_.push_back(name);
    }
    return place;
  }

  std::vector<std::string> columns_;
  std::map<std::string, std::vector<std::size_t>> term_places_;
};

/// Output by changes is scored only at its complete sets.
bool is_scored(Time time, const Pipeline& pipeline) {
  const std::optional<double> period = pipeline.output.period;
  return !period || time.nanoseconds % time_from_seconds(*period).nanoseconds == 0;
}

std::string truth_rows(const Moment& moment) {
  const std::string time = format_time(moment.time);
  std::string rows;
  for (const auto& [id, state, traits] : moment.truth) {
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
  io::OutputFile pipeline(folder / "pipeline.yaml");
  io::OutputFile scans(folder / "scans.csv");
  io::OutputFile truth(folder / "truth.csv");
  pipeline.write(format_pipeline(scenario.pipeline));
  ScanRows rows(scenario.pipeline);
  scans.write(rows.header());
  truth.write("time,id,x,y,vx,vy\n");

  ProgressBar progress("simulating");
  while (std::optional<Moment> moment = simulator.next()) {
    round_as_in_files(*moment);
    if (is_scored(moment->time, scenario.pipeline)) {
      truth.write(truth_rows(*moment));
    }
    for (const Scan& scan : moment->scans) {
      scans.write(rows.of(scan));
    }
    progress.show(simulator.progress());
  }
  for (io::OutputFile* file : {&pipeline, &scans, &truth}) {
    file->flush();
  }
  io::tell(fmt::format(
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
