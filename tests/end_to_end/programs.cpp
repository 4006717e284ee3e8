#include "programs.h"

#include <stdexcept>

#include <fmt/format.h>

namespace covey::test {

Words all_outputs(const ScratchFolder& folder) {
  return {"--out",         folder.path("filtered"),   "--smoothed", folder.path("smoothed"),
          "--cardinality", folder.path("cardinality")};
}

ServerProcess::ServerProcess(const Words& flags, const std::string& listen)
    : Process("bin/covey-server", Words{"--listen", listen} + flags),
      address_(await_message("listening on ")) {
  address_.resize(address_.find(' '));
}

Outcome run_covey(const Words& arguments) {
  return Process("bin/covey", arguments).wait();
}

std::string covey_output(const Words& arguments) {
  const Outcome outcome = run_covey(arguments);
  if (outcome.exit_code != 0) {
    throw std::runtime_error(fmt::format("covey {} exited with {}: {}", fmt::join(arguments, " "),
                                         outcome.exit_code, outcome.err));
  }
  return outcome.out;
}

double figure(const std::string& score, const std::string& name) {
  const std::string lines = "\n" + score;
  return std::stod(lines.substr(lines.find("\n" + name + " ")).substr(name.size() + 1));
}

}  // namespace covey::test
