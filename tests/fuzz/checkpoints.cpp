#include "covey/core/format/archive.h"
#include "covey/core/tracker.h"
#include "covey/test/kinds_of_state.h"
#include "targets.h"

namespace covey::fuzz {
namespace {

/// The input lacks the CRC, which mutation would never get right.
void read_checkpoint(std::string_view input) {
  Pipeline pipeline = take_pipeline(input);
  Tracker tracker(pipeline);
  tracker.restore(sealed(std::string(input)));
  tracker.process(test::two_lanes(test::kScansInFixtures));
  ++pipeline.smoother.lag;
  tracker.change(pipeline);
  tracker.process(test::two_lanes(test::kScansInFixtures + 1));
  while (tracker.finish()) {
  }
}

std::vector<std::string> checkpoint_seeds() {
  std::vector<std::string> seeds;
  for (const test::KindOfState& kind : test::kinds_of_state()) {
    Tracker tracker(kind.pipeline);
    for (int second = 0; second < 3; ++second) {
      tracker.process(test::two_lanes(second));
    }
    const std::string saved = tracker.save();
    const std::size_t without_crc = saved.size() - sizeof(std::uint32_t);
    seeds.push_back(static_cast<char>(seeds.size()) + saved.substr(0, without_crc));
  }
  return seeds;
}

}  // namespace

Target checkpoint() {
  return {"checkpoint", read_checkpoint, checkpoint_seeds};
}

}  // namespace covey::fuzz
