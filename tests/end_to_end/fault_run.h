#pragma once

#include <cstdint>
#include <string>

namespace covey::test {

struct FaultPlan {
  std::string filter;
  std::uint64_t seed = 1;
  int kills = 0;
  int cuts = 0;
};

struct FaultRun {
  int scans = 0;
  /// Those after which the server had some of the scans, and replay had more to send.
  int kills_during_ingest = 0;
  /// That replay and watch told of.
  int outages = 0;
};

/// Kills a server and cuts its connections at random moments, while `covey replay --finish` and
/// `covey watch --from 1` run unattended. The seed picks the scans and the moments.
///
/// Throws unless both exit with 0, every scan counts once, and watch's three files are track's.
FaultRun run_with_faults(const FaultPlan& plan);

}  // namespace covey::test
