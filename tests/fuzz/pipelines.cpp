#include <algorithm>

#include "covey/proto/pipeline.h"
#include "covey/proto/pipeline_yaml.h"
#include "covey/test/extremes.h"
#include "covey/test/kinds_of_state.h"
#include "targets.h"

namespace covey::fuzz {
namespace {

void run_briefly(Pipeline pipeline) {
  // A million particles are valid, and only slow.
  FilterOptions& filter = pipeline.filter;
  filter.particles = std::min(filter.particles.value_or(64), 64U);
  filter.birth_particles = std::min(filter.birth_particles.value_or(16), 31U);
  std::vector<Scan> scans;
  for (std::size_t k = 0; k < 4; ++k) {
    const auto second = static_cast<double>(k);
    scans.push_back({time_from_seconds(second),
                     pipeline.sensors[k % pipeline.sensors.size()].name,
                     {second, 40, 40, second / 100}});
  }
  track_valid(pipeline, scans);
}

template <class Write>
std::vector<std::string> seed_pipelines(const Write& write) {
  std::vector<std::string> seeds;
  for (const test::KindOfState& kind : test::kinds_of_state()) {
    seeds.push_back(write(kind.pipeline));
  }
  for (const std::string& filter : test::all_filters()) {
    seeds.push_back(write(test::extreme_trial(filter, seeds.size(), 0).pipeline));
  }
  return seeds;
}

/// What follows a zero byte is a setting, as --set gives it.
void read_pipeline_yaml(std::string_view input) {
  std::vector<std::string> settings;
  const std::size_t end = input.find('\0');
  if (end != std::string_view::npos) {
    settings.emplace_back(input.substr(end + 1));
  }
  run_briefly(parse_pipeline(std::string(input.substr(0, end)), settings));
}

std::vector<std::string> yaml_seeds() {
  std::vector<std::string> seeds = seed_pipelines(format_pipeline);
  seeds.push_back(seeds.front() + '\0' + "sensors.camera.field_of_view.bearing_deg=[0, 90]");
  seeds.push_back(seeds.front() + '\0' + "output.period=5");
  return seeds;
}

void read_pipeline_message(std::string_view input) {
  const google::protobuf::LogSilencer quiet;
  v1::Pipeline message;
  if (message.ParseFromArray(input.data(), static_cast<int>(input.size()))) {
    run_briefly(resolve(from_proto(message)));
  }
}

std::vector<std::string> pipeline_message_seeds() {
  return seed_pipelines([](const Pipeline& seed) { return to_proto(seed).SerializeAsString(); });
}

}  // namespace

Target pipeline_yaml() {
  return {"pipeline_yaml", read_pipeline_yaml, yaml_seeds};
}

Target pipeline_message() {
  return {"pipeline_message", read_pipeline_message, pipeline_message_seeds};
}

}  // namespace covey::fuzz
