#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {

Pipeline PipelineSource::load() const {
  std::vector<std::string> all = settings;
  if (!filter.empty()) {
    all.push_back("filter.type=" + filter);
  }
  if (seed) {
    all.push_back(fmt::format("seed={}", *seed));
  }
  return load_pipeline(file, all);
}

}  // namespace covey::cli
