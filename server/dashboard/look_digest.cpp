#include "covey/server/dashboard/look_digest.h"

#include <algorithm>
#include <tuple>

namespace covey::server {
namespace {

std::size_t plots_in(const v1::Sighting& sighting) {
  return sighting.positions_size() / 2 + sighting.bearings_size();
}

auto pose_of(const v1::Sighting& sighting) {
  return std::tuple(sighting.sensor_position().x(), sighting.sensor_position().y(),
                    sighting.sensor_heading());
}

}  // namespace

void LookDigest::add(const v1::Update& update) {
  constexpr std::size_t kMostPlots = 100'000;
  const auto last = std::ranges::find(looks_.rbegin(), looks_.rend(), update.sensor(),
                                      &dashboard::v1::Look::sensor);
  const bool joins = last != looks_.rend() && can_join(last->sighting(), update.sighting());
  dashboard::v1::Look& look = joins ? *last : looks_.emplace_back();
  look.set_sensor(update.sensor());
  look.set_sequence(update.sequence());
  look.mutable_sighting()->MergeFrom(update.sighting());
  plots_ += plots_in(update.sighting());
  for (; looks_.size() > 1 && plots_ > kMostPlots; looks_.pop_front()) {
    plots_ -= plots_in(looks_.front().sighting());
  }
}

bool LookDigest::can_join(const v1::Sighting& earlier, const v1::Sighting& later) const {
  return plots_in(earlier) + plots_in(later) <= plots_per_look_ &&
         pose_of(earlier) == pose_of(later);
}

}  // namespace covey::server
