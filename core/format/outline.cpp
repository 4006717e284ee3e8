#include "covey/core/format/outline.h"

#include <array>

#include <fmt/format.h>

#include "covey/core/base/require.h"

namespace covey {
namespace {

/// A key that holds for a tracker's whole life.
struct FixedKey {
  std::string_view name;
  std::string value;
  std::string_view reason;
};

std::string describe(const std::optional<Location>& origin) {
  return origin ? fmt::format("{} {} {}", origin->latitude, origin->longitude, origin->height)
                : "none";
}

std::array<FixedKey, 5> outline_of(const Pipeline& pipeline) {
  return {
      {{"filter.type", pipeline.filter.type, "each filter has its own kind of state"},
       {"the state of motion.model", fmt::to_string(fmt::join(state_terms(pipeline.motion), " ")),
        "tracks cannot gain or lose terms"},
       {"the number of motion.modes",
        fmt::to_string(std::max<std::size_t>(pipeline.motion.modes.size(), 1)),
        "each track has a density for each mode"},
       {"smoother.type", pipeline.smoother.type, "each smoother has its own kind of window"},
       {"origin", describe(pipeline.origin), "tracks are in metres from it"}}};
}

}  // namespace

void archive_outline(Archive& archive, const Pipeline& pipeline) {
  for (const FixedKey& key : outline_of(pipeline)) {
    std::string saved = key.value;
    archive.text(saved);
    if (saved != key.value) {
      throw InvalidInput(key.name, in_quotes(key.value),
                         fmt::format("the checkpoint has {}: {}", in_quotes(saved), key.reason));
    }
  }
}

void check_change(const Pipeline& from, const Pipeline& to) {
  const auto before = outline_of(from);
  const auto after = outline_of(to);
  for (std::size_t k = 0; k < after.size(); ++k) {
    if (after[k].value != before[k].value) {
      throw InvalidInput(
          after[k].name, in_quotes(after[k].value),
          fmt::format("it must stay {}: {}", in_quotes(before[k].value), after[k].reason));
    }
  }
}

}  // namespace covey
