#include "covey/cli/terminal/findings.h"

#include <fmt/format.h>

#include "covey/io/messages.h"

namespace covey::cli {

void Findings::add(const Update& update) {
  for (const auto& [key, message] : update.warnings) {
    if (warned_.insert(key).second) {
      io::tell(fmt::format("warning: look at {}: {}", key, message));
    }
  }
  for (const auto& [key, value] : update.learnt) {
    learnt_[key] = value;
  }
}

void Findings::conclude() const {
  for (const auto& [key, value] : learnt_) {
    io::tell(fmt::format("learnt {} {:.4g}", key, value));
  }
}

}  // namespace covey::cli
