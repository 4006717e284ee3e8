#include "covey/cli/comparison/scene.h"

#include <algorithm>
#include <filesystem>

#include <fmt/format.h>

#include "covey/cli/comparison/point_reader.h"
#include "covey/cli/comparison/rounding.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/base/require.h"
#include "covey/io/messages.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

/// The scans are shared, so each variant must read them as the pipeline that they came from does.
void require_sensors(const Pipeline& pipeline, const Pipeline& origin) {
  for (const SensorOptions& sensor : origin.sensors) {
    const auto own = std::ranges::find(pipeline.sensors, sensor.name, &SensorOptions::name);
    if (own == pipeline.sensors.end() || measurement_terms(*own) != measurement_terms(sensor)) {
      throw InvalidInput(fmt::format("the scans need a sensor {} that measures {}",
                                     in_quotes(sensor.name),
                                     fmt::join(measurement_terms(sensor), ", ")));
    }
    // Each set is scored at its scan's instant.
    if (own->time_offset != sensor.time_offset || pipeline.learn.time_offset) {
      throw InvalidInput("a comparison can neither change a time_offset nor learn one");
    }
  }
}

/// Each variant's pipeline, from `file` if there is one and else from the `simulated` one.
std::vector<Pipeline> checked_pipelines(const std::vector<Variant>& variants,
                                        const std::string& file, const Pipeline* simulated) {
  std::vector<Pipeline> pipelines;
  for (const auto& [label, settings] : variants) {
    try {
      pipelines.push_back(file.empty() ? parse_pipeline(format_pipeline(*simulated), settings)
                                       : load_pipeline(file, settings));
      require_sensors(pipelines.back(), simulated ? *simulated : pipelines.front());
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("variant {}: {}", in_quotes(label), error.what()));
    }
  }
  return pipelines;
}

Pipeline with_seed(Pipeline pipeline, std::uint64_t seed) {
  pipeline.seed = seed;
  return pipeline;
}

/// Simulates each run anew for each variant, so that no run is ever held in memory.
class Simulation final : public Scene {
 public:
  Simulation(SceneSource source, const Scenario& first, std::vector<Variant> variants)
      : source_(std::move(source)),
        defaults_{.runs = 20, .cutoff = first.cutoff, .order = first.order},
        variants_(std::move(variants)),
        pipelines_(checked_pipelines(variants_, source_.pipeline_file, &first.pipeline)) {}

  [[nodiscard]] Defaults defaults() const override { return defaults_; }
  [[nodiscard]] std::vector<std::string> inputs() const override { return {source_.pipeline_file}; }

  [[nodiscard]] Pipeline pipeline(std::size_t variant, std::uint64_t seed) const override {
    if (!source_.pipeline_file.empty()) {
      return with_seed(pipelines_[variant], seed);
    }
    // A scenario may draw parts of its pipeline too.
    const std::string own = format_pipeline(make_scenario(source_.name, seed).pipeline);
    return with_seed(parse_pipeline(own, variants_[variant].settings), seed);
  }

  void play(std::uint64_t seed, const Visit& visit) const override {
    Simulator simulator(make_scenario(source_.name, seed), seed);
    while (std::optional<Moment> moment = simulator.next()) {
      round_as_in_files(*moment);
      Instant instant{.time = moment->time, .scans = std::move(moment->scans)};
      for (const auto& [id, state, traits] : moment->truth) {
        instant.truth.push_back({id, {state[0], state[1]}});
      }
      visit(instant, simulator.progress());
    }
  }

 private:
  SceneSource source_;
  Defaults defaults_;
  std::vector<Variant> variants_;
  std::vector<Pipeline> pipelines_;
};

/// Read once, so that a bad file fails before any run and each refused scan is told once.
class Recording final : public Scene {
 public:
  Recording(const SceneSource& source, const std::vector<Variant>& variants,
            io::RefusedScans& refused)
      : scans_file_(std::filesystem::path(source.name) / "scans.csv"),
        truth_file_(std::filesystem::path(source.name) / "truth.csv"),
        pipeline_file_(source.pipeline_file.empty()
                           ? (std::filesystem::path(source.name) / "pipeline.yaml").string()
                           : source.pipeline_file),
        pipelines_(checked_pipelines(variants, pipeline_file_, nullptr)) {
    read_scans(refused);
    add_truth();
  }

  [[nodiscard]] Defaults defaults() const override { return {}; }
  [[nodiscard]] std::vector<std::string> inputs() const override {
    return {scans_file_, truth_file_, pipeline_file_};
  }

  [[nodiscard]] Pipeline pipeline(std::size_t variant, std::uint64_t seed) const override {
    return with_seed(pipelines_[variant], seed);
  }

  void play(std::uint64_t /*seed*/, const Visit& visit) const override {
    for (std::size_t k = 0; k < instants_.size(); ++k) {
      visit(instants_[k], static_cast<double>(k + 1) / static_cast<double>(instants_.size()));
    }
  }

 private:
  void read_scans(io::RefusedScans& refused) {
    io::ScanReader scans({scans_file_}, pipelines_.front(), refused);
    ProgressBar progress("reading");
    scans.read_in_order([&](Time time, Scan scan) {
      if (!instants_.empty() && time < instants_.back().time) {
        instants_.clear();  // The very first time was wild.
      }
      if (instants_.empty() || instants_.back().time != time) {
        instants_.push_back({.time = time});
      }
      instants_.back().scans.push_back(std::move(scan));
      progress.show(scans.progress());
    });
    if (instants_.empty()) {
      throw InvalidInput(scans_file_ + ": has no scan that can be tracked");
    }
  }

  void add_truth() {
    PointsByTime truth = read_truth(truth_file_).points;
    const std::size_t times = truth.size();
    for (Instant& instant : instants_) {
      if (auto entry = truth.extract(instant.time)) {
        instant.truth = std::move(entry.mapped());
      }
    }
    if (times > 0 && truth.size() == times) {
      io::tell("warning: the scans and the truth have no time in common");
    }
  }

  std::string scans_file_;
  std::string truth_file_;
  std::string pipeline_file_;
  std::vector<Pipeline> pipelines_;
  std::vector<Instant> instants_;
};

}  // namespace

std::unique_ptr<Scene> open_scene(const SceneSource& source, const std::vector<Variant>& variants,
                                  io::RefusedScans& refused) {
  Scenario first;
  try {
    first = make_scenario(source.name, source.first_seed);
  } catch (const InvalidInput& error) {
    if (std::error_code ignored; std::filesystem::is_directory(source.name, ignored)) {
      return std::make_unique<Recording>(source, variants, refused);
    }
    throw InvalidInput(
        fmt::format("there is no folder {}, and {}", in_quotes(source.name), error.what()));
  }
  return std::make_unique<Simulation>(source, first, variants);
}

}  // namespace covey::cli
