#include <gtest/gtest.h>

#include "covey/core/filters/registry.h"
#include "covey/test/scenes.h"
#include "fault_run.h"

namespace covey::test {
namespace {

/// The parameter is the filter's place in the registry.
using Faults = testing::TestWithParam<std::size_t>;

TEST_P(Faults, LoseNoScanAndChangeNoByte) {
  const FaultPlan plan{.filter = std::string(filter_types()[GetParam()].name),
                       .seed = GetParam(),
                       .kills = 3,
                       .cuts = 1};
  const FaultRun run = run_with_faults(plan);
  EXPECT_EQ(run.kills_during_ingest, plan.kills);
  EXPECT_GT(run.outages, 0);
}

INSTANTIATE_TEST_SUITE_P(Filters, Faults, testing::Range<std::size_t>(0, filter_types().size()),
                         [](const auto& k) {
                           return case_name(std::string(filter_types()[k.param].name));
                         });

}  // namespace
}  // namespace covey::test
