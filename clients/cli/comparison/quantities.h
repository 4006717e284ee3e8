#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "covey/core/metrics/scorer.h"
#include "covey/core/update.h"

namespace covey::cli {

/// All that is known of one output at one time of one run.
struct Reading {
  Score score;
  std::size_t true_count = 0;
  std::size_t count = 0;
  double expected_count = 0;
  /// The mean over the scans of that time.
  double ms = 0;
  /// That of the last scan of that time.
  StepSummary step;
};

/// The column that follows a quantity's mean in the curves: NAME_ci, NAME_std or none.
enum class Spread : std::uint8_t { kMargin, kDeviation, kNone };

struct Quantity {
  std::string_view name;
  double (*read)(const Reading&);
  /// With one, it is in the table and the summary as well as in the curves.
  std::string_view heading;
  Spread spread = Spread::kMargin;
  /// Whether a run's figure is the sum over time, rather than the mean.
  bool summed = false;
};

/// A line here is a new column of every file. Add at the end, since users rely on the order.
inline constexpr auto kQuantities = std::to_array<Quantity>({
    {"ospa", [](const Reading& r) { return r.score.ospa; }, "OSPA (m)"},
    {"ospa_localisation", [](const Reading& r) { return r.score.localisation; }, "localisation"},
    {"ospa_cardinality", [](const Reading& r) { return r.score.cardinality; }, "cardinality"},
    {"true_count", [](const Reading& r) -> double { return r.true_count; }, "", Spread::kNone},
    {"count", [](const Reading& r) -> double { return r.count; }, "", Spread::kDeviation},
    {"expected_count", [](const Reading& r) { return r.expected_count; }, "", Spread::kNone},
    {"ms", [](const Reading& r) { return r.ms; }, "ms/scan"},
    {"switches", [](const Reading& r) -> double { return r.score.switches; }, "switches/run",
     Spread::kMargin, true},
    {"effective_particles", [](const Reading& r) -> double { return r.step.effective_particles; },
     ""},
    {"fallbacks", [](const Reading& r) -> double { return r.step.fallbacks; }, "", Spread::kNone},
    {"drawn_particles", [](const Reading& r) -> double { return r.step.drawn_particles; }, "",
     Spread::kNone},
});

template <class Value>
using PerQuantity = std::array<Value, kQuantities.size()>;

/// Does not compile for an unknown name.
consteval std::size_t quantity_index(std::string_view name) {
  std::size_t index = 0;
  while (kQuantities.at(index).name != name) {
    ++index;
  }
  return index;
}

}  // namespace covey::cli
