#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {
namespace {

/// Whether the resolved pipeline `yaml` comes out the same after `setting`.
bool changes_nothing(const std::string& yaml, const std::string& setting) {
  try {
    return format_pipeline(parse_pipeline(yaml, {&setting, 1})) == yaml;
  } catch (const InvalidInput&) {
    return false;
  }
}

}  // namespace

Pipeline PipelineSource::load(const std::string& other_file) const {
  return load_pipeline(other_file, overrides());
}

Pipeline PipelineSource::apply_to(const Pipeline& present) const {
  const std::string yaml = format_pipeline(present);
  std::vector<std::string> all;
  // The defaults of these depend on other keys. A value that equals its default is taken for one.
  for (const std::string key :
       {"birth.initial_count", "filter.max_tracks", "filter.birth_particles", "max_delay"}) {
    if (changes_nothing(yaml, key + "=null")) {
      all.push_back(key + "=null");
    }
  }
  const std::vector<std::string> given = overrides();
  all.insert(all.end(), given.begin(), given.end());
  return parse_pipeline(yaml, all);
}

std::vector<std::string> PipelineSource::overrides() const {
  std::vector<std::string> all = settings;
  if (!filter.empty()) {
    all.push_back("filter.type=" + filter);
  }
  if (seed) {
    all.push_back(fmt::format("seed={}", *seed));
  }
  return all;
}

}  // namespace covey::cli
