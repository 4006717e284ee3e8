#include "covey/server/trackers/tracker_directory.h"

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey::server {

Refusal no_such_tracker(const std::string& name) {
  return {Refusal::Kind::kNotFound, fmt::format("there is no tracker {}", in_quotes(name))};
}

Refusal name_is_taken(const std::string& name) {
  return {Refusal::Kind::kAlreadyExists, fmt::format("tracker '{}' already exists", name)};
}

Refusal too_many_trackers(std::size_t limit) {
  return {Refusal::Kind::kAtLimit, fmt::format("there are already {} trackers", limit)};
}

void require_instance(const std::string& name, const std::string& actual,
                      const std::string& wanted) {
  if (!wanted.empty() && wanted != actual) {
    throw Refusal(
        Refusal::Kind::kOtherInstance,
        fmt::format("tracker '{}' is instance '{}', not {}", name, actual, in_quotes(wanted)));
  }
}

}  // namespace covey::server
