#include <filesystem>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/fit/unaided.h"
#include "covey/cli/options/threads.h"
#include "covey/io/messages.h"
#include "covey/proto/pipeline_yaml.h"

namespace covey::cli {

void init(const InitOptions& options) {
  if (options.out != "-" && std::filesystem::is_regular_file(options.out) && !options.force) {
    throw InvalidInput(fmt::format("{}: exists already; --force overwrites it", options.out));
  }
  io::require_distinct({options.input.path}, {options.out});
  io::Rereadable scans(options.input.path);
  Threads threads(2);
  const Unaided unaided =
      fit_pipeline(scans, options.input, {}, Purpose::kAdvice, threads.executor());
  io::OutputFile file(options.out);
  file.write(unaided.yaml);
  file.flush();
  try {
    parse_pipeline(unaided.yaml);
  } catch (const InvalidInput& error) {
    throw InvalidInput(fmt::format("the pipeline is written, but needs mending: {}", error.what()));
  }
  io::tell(fmt::format("next: covey track {} --pipeline {}{} --out tracks.{}",
                       shell_word(options.input.path),
                       options.out == "-" ? "FILE" : shell_word(options.out),
                       reading_flags(unaided), unaided.has_origin ? "geojson" : "csv"));
}

}  // namespace covey::cli
