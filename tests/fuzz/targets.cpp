#include "targets.h"

#include <stdexcept>

#include "covey/core/base/invalid_input.h"
#include "covey/core/tracker.h"
#include "covey/test/extremes.h"
#include "covey/test/kinds_of_state.h"

namespace covey::fuzz {

void Target::feed(std::string_view input) const {
  try {
    read(input);
  } catch (const InvalidInput&) {
    return;
  }
}

Pipeline take_pipeline(std::string_view& input) {
  static const std::vector<test::KindOfState> kinds = test::kinds_of_state();
  if (input.empty()) {
    throw InvalidInput("no byte picks a pipeline");
  }
  const auto choice = static_cast<unsigned char>(input.front());
  input.remove_prefix(1);
  return kinds[choice % kinds.size()].pipeline;
}

void track_valid(const Pipeline& pipeline, const std::vector<Scan>& scans) {
  test::History history;
  try {
    Tracker tracker(pipeline);
    const auto keep = [&](Update update) {
      if (update.filtered) {
        history.filtered.push_back(std::move(*update.filtered));
      }
      if (update.smoothed) {
        history.smoothed.push_back(std::move(*update.smoothed));
      }
    };
    for (const Scan& scan : scans) {
      const std::optional<ScanRefusal> refusal = tracker.push(scan);
      if (refusal && refusal->fault != ScanFault::kTooOld) {
        throw InvalidInput(refusal->message);
      }
      while (auto update = tracker.next()) {
        keep(std::move(*update));
      }
    }
    tracker.restore(tracker.save());
    while (auto update = tracker.finish()) {
      keep(std::move(*update));
    }
  } catch (const InvalidInput& refusal) {
    throw std::logic_error(refusal.what());
  }
  if (const std::string fault = test::broken_invariant(history); !fault.empty()) {
    throw std::logic_error(fault);
  }
}

}  // namespace covey::fuzz
