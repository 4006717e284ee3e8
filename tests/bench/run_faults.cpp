// run_faults KILLS SEED: shares so many kills among all filters, with half as many cuts. Prints a
// line for each filter: its scans, kills during ingest, cuts, and outages told of.

#include <fmt/format.h>

#include "../end_to_end/fault_run.h"
#include "covey/core/filters/registry.h"

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    int kills_left = std::stoi(arguments.at(0));
    std::uint64_t seed = std::stoull(arguments.at(1));
    int filters_left = static_cast<int>(covey::filter_types().size());
    for (const covey::FilterType& type : covey::filter_types()) {
      const int kills = kills_left / filters_left--;
      kills_left -= kills;
      const covey::test::FaultPlan plan{std::string(type.name), seed++, kills, kills / 2};
      fmt::print(stderr, "  {}, seed {}\n", plan.filter, plan.seed);
      const covey::test::FaultRun run = covey::test::run_with_faults(plan);
      fmt::print("{} {} {} {}\n", run.scans, run.kills_during_ingest, plan.cuts, run.outages);
    }
  } catch (const std::exception& error) {
    fmt::print(stderr, "run_faults: {}\n", error.what());
    return 1;
  }
}
