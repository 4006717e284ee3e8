#pragma once

#include <string>
#include <vector>

#include "covey/server/trackers/running/recovery.h"

namespace covey::server {

/// What a request for a tracker comes to, before anything is stored.
struct NewTracker {
  /// Throws InvalidInput unless a filter can start from the request, and Refusal if there is no
  /// memory for it.
  NewTracker(const v1::CreateTrackerRequest& request, const HostOptions& options);

  /// Its header, and the first record of its log.
  [[nodiscard]] std::vector<Write> writes() const;

  PipelineRecord first;
  InitialState initial;
};

}  // namespace covey::server
