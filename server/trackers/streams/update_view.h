#pragma once

#include <optional>

#include "covey/core/pipeline.h"
#include "covey/v1/tracker_service.pb.h"

namespace covey::server {

/// The region and the parts of each update that one subscriber asks for. Immutable.
class UpdateView {
 public:
  /// Throws InvalidInput.
  explicit UpdateView(const v1::SubscribeRequest& request);

  [[nodiscard]] bool is_whole() const { return !region_ && parts_ == kAllParts; }

  [[nodiscard]] v1::Update of(const v1::Update& update) const;

 private:
  static constexpr unsigned kAllParts = ~0U;

  [[nodiscard]] bool has(v1::UpdatePart part) const { return (parts_ >> part & 1U) != 0; }
  [[nodiscard]] v1::TargetSet of(const v1::TargetSet& set, bool with_targets) const;
  [[nodiscard]] v1::Sighting of(const v1::Sighting& sighting) const;
  [[nodiscard]] bool shows(double x, double y) const;

  std::optional<Region> region_;
  unsigned parts_ = kAllParts;  ///< A bit for each.
};

}  // namespace covey::server
