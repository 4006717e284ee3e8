#pragma once

#include <cstddef>
#include <deque>

#include "covey/dashboard/v1/dashboard.pb.h"

namespace covey::server {

/// Gathers the sightings of a run of updates. Of too many, it keeps the newest.
class LookDigest {
 public:
  /// A rotating radar's plots are a scan each, and too many to send and draw apart. So a sensor's
  /// scans from one place join in a look until that has `plots_per_look`.
  explicit LookDigest(std::size_t plots_per_look = 0) : plots_per_look_(plots_per_look) {}

  /// `update` must have a sighting.
  void add(const v1::Update& update);

  [[nodiscard]] const std::deque<dashboard::v1::Look>& looks() const { return looks_; }

 private:
  [[nodiscard]] bool can_join(const v1::Sighting& earlier, const v1::Sighting& later) const;

  std::size_t plots_per_look_;
  std::deque<dashboard::v1::Look> looks_;
  std::size_t plots_ = 0;
};

}  // namespace covey::server
