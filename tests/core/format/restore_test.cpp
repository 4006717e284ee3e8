#include <gmock/gmock.h>

#include "covey/core/base/random.h"
#include "covey/core/format/archive.h"
#include "covey/core/tracker.h"
#include "covey/test/bits.h"
#include "covey/test/complaint.h"
#include "covey/test/kinds_of_state.h"
#include "covey/test/scenes.h"
#include "covey/test/traffic.h"

namespace covey::test {
namespace {

using testing::HasSubstr;

/// With misses, false alarms, and scans that share their time.
Scan untidy_scan(int k) {
  Random random(k);
  Scan scan = two_lanes(k - (k % 5 == 4 ? 1 : 0));
  if (k % 4 == 3) {
    scan.measurements.resize(k % 8 == 7 ? 0 : 2);
  }
  for (std::uint64_t values = 2 * (random() % 3); values > 0; --values) {
    scan.measurements.push_back(100 * random.uniform() - 50);
  }
  return scan;
}

void expect_restoring_changes_nothing(const Pipeline& pipeline) {
  Tracker unbroken(pipeline);
  Tracker broken(pipeline);
  const auto interrupt = [&] {
    const std::string checkpoint = broken.save();
    ASSERT_TRUE(checkpoint == unbroken.save());
    broken = Tracker(pipeline);
    broken.restore(checkpoint);
    broken.change(pipeline);
    EXPECT_EQ(broken.sequence(), unbroken.sequence());
    EXPECT_EQ(broken.time(), unbroken.time());
  };
  for (int k = 0; k < 14; ++k) {
    interrupt();
    ASSERT_EQ(bits_of(broken.process(untidy_scan(k))), bits_of(unbroken.process(untidy_scan(k))));
  }
  while (const auto update = unbroken.finish()) {
    ASSERT_EQ(bits_of(broken.finish().value()), bits_of(*update));
    interrupt();
  }
  EXPECT_FALSE(broken.finish());
  interrupt();
  EXPECT_THAT(complaint_of([&] { broken.process(two_lanes(99)); }), HasSubstr("finished"));
}

class RestoredFilter : public testing::TestWithParam<std::string> {};

TEST_P(RestoredFilter, GoesOnToTheBitWithEveryOptionThatSuitsIt) {
  for (auto [name, pipeline] : kinds_of_state()) {
    SCOPED_TRACE(name);
    pipeline.filter.type = GetParam();
    pipeline.filter.prune_threshold = 1e-4;
    pipeline.smoother.lag = 4;
    if (!complaint_of([&] { resolve(pipeline); }).starts_with("(nothing")) {
      continue;
    }
    expect_restoring_changes_nothing(pipeline);
  }
}

INSTANTIATE_TEST_SUITE_P(All, RestoredFilter, testing::ValuesIn(all_filters()),
                         [](const auto& info) { return case_name(info.param); });

TEST(Restore, KeepsThePhdSmoothersParentsAcrossModesAndAtAnyLag) {
  Pipeline pipeline = kinds_of_state()[1].pipeline;
  pipeline.filter.type = "smc-phd";
  pipeline.filter.sampling = "plain";
  for (const std::uint32_t lag : {0, 1, 3}) {
    pipeline.smoother = {.lag = lag, .type = "phd"};
    expect_restoring_changes_nothing(pipeline);
  }
}

// Anyone can forge a checkpoint. What passes must not crash the tracker that goes on from it.
TEST(Restore, RefusesOrSurvivesForgedCheckpointsOfSinglePlots) {
  Traffic traffic(4, 300, 40, 1);
  traffic.pipeline.output.period = 1;
  const std::size_t half = traffic.scans.size() * 2 / 3;
  Tracker original(traffic.pipeline);
  for (const Scan& scan : std::span(traffic.scans).first(half)) {
    original.process(scan);
  }
  const std::string saved = original.save();
  Random random(1);
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string forged = saved.substr(0, saved.size() - 4);
    // Sizes, indices and flags are small numbers.
    std::size_t place = random() % forged.size();
    while (static_cast<unsigned char>(forged[place]) > 64) {
      place = random() % forged.size();
    }
    forged[place] = static_cast<char>(random() % 2 == 0 ? forged[place] + 1 : random());
    try {
      Tracker tracker(traffic.pipeline);
      tracker.restore(sealed(forged));
      for (const Scan& scan : std::span(traffic.scans).subspan(half)) {
        tracker.process(scan);
      }
      while (tracker.finish()) {
      }
      ++accepted;
    } catch (const InvalidInput&) {
      continue;
    }
  }
  EXPECT_THAT(accepted, testing::AllOf(testing::Gt(100), testing::Lt(1400)));
}

class Checkpoint : public testing::Test {
 protected:
  Checkpoint() {
    for (int k = 0; k < 4; ++k) {
      tracker.process(two_lanes(k));
    }
    saved = tracker.save();
  }

  std::string complaint_about(const std::string& checkpoint) {
    const std::string complaint = complaint_of([&] { tracker.restore(checkpoint); });
    EXPECT_TRUE(tracker.save() == saved);
    return complaint;
  }

  [[nodiscard]] std::string without_crc() const { return saved.substr(0, saved.size() - 4); }

  Pipeline pipeline = kinds_of_state().front().pipeline;
  Tracker tracker{pipeline};
  std::string saved;
};

TEST_F(Checkpoint, KeepsTheTimeThatScansMustNotFallBehind) {
  Tracker restored(pipeline);
  EXPECT_EQ(restored.sequence(), 0);
  EXPECT_EQ(restored.time(), std::nullopt);
  restored.restore(saved);
  EXPECT_EQ(restored.sequence(), 4);
  EXPECT_EQ(restored.time(), time_from_seconds(3));
  EXPECT_THAT(complaint_of([&] { restored.process(two_lanes(2)); }), HasSubstr("older"));
}

TEST_F(Checkpoint, IsRefusedWithAnyByteWrong) {
  for (std::size_t i = 0; i < saved.size(); ++i) {
    std::string damaged = saved;
    ++damaged[i];
    ASSERT_THAT(complaint_about(damaged), HasSubstr("damaged")) << i;
  }
}

TEST_F(Checkpoint, IsRefusedAtAnyOtherLengthEvenWithItsCrc) {
  for (std::size_t size = 0; size < without_crc().size(); ++size) {
    ASSERT_THAT(complaint_about(sealed(saved.substr(0, size))), HasSubstr("damaged")) << size;
  }
  EXPECT_THAT(complaint_about(sealed(without_crc() + '\0')), HasSubstr("impossible length"));
}

TEST_F(Checkpoint, OfALaterVersionIsRefusedAsSuch) {
  std::string newer = without_crc();
  ++newer[8];
  EXPECT_THROW(tracker.restore(sealed(newer)), NewerFormat);
  EXPECT_THAT(complaint_about(sealed(newer)), HasSubstr("from a newer covey"));
}

TEST_F(Checkpoint, IsRefusedByAPipelineThatItDoesNotFit) {
  Pipeline other = pipeline;
  other.filter.type = "gm-phd";
  EXPECT_THAT(complaint_of([&] { Tracker(other).restore(saved); }), HasSubstr("filter.type is"));
  other = pipeline;
  other.origin = Location{};
  EXPECT_THAT(complaint_of([&] { Tracker(other).restore(saved); }), HasSubstr("origin is"));
}

}  // namespace
}  // namespace covey::test
