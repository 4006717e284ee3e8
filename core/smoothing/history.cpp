#include "covey/core/smoothing/history.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace covey {

void History::append(Stage stage) {
  constexpr std::size_t kNodesPerBlock = 1024;
  constexpr double kCertainDeath = 700;  // Its exponential is still a number.
  clock += stage.transition.dt;
  hazard += std::min(-std::log(stage.transition.survival), kCertainDeath);
  const std::size_t nodes = stage.size();
  const bool was_shared = !scans.empty() && !scans.back().complete;
  const bool shares =
      !stage.complete && was_shared && blocks.back().size() + nodes <= kNodesPerBlock;
  if (shares) {
    blocks.back().append(stage);
  } else {
    if (was_shared) {  // It grows no more, and a copy has no room to spare.
      blocks.back() = TrackPosteriors(blocks.back());
    }
    blocks.push_back(std::move(static_cast<TrackPosteriors&>(stage)));
  }
  const std::size_t end = blocks.back().size();
  scans.push_back({.time = stage.time,
                   .transition = stage.transition,
                   .clock = clock,
                   .hazard = hazard,
                   .block = static_cast<std::uint32_t>(first_block + blocks.size() - 1),
                   .begin = static_cast<std::uint32_t>(end - nodes),
                   .end = static_cast<std::uint32_t>(end),
                   .complete = stage.complete,
                   .undetected = stage.undetected,
                   .ended = std::move(stage.ended),
                   .new_track_ages = std::move(stage.new_track_ages),
                   .earlier_detections = std::move(stage.earlier_detections),
                   .tags = std::move(stage.tags),
                   .camera = stage.camera,
                   .noise_shares = std::move(stage.noise_shares),
                   .plots = std::move(stage.plots)});
}

}  // namespace covey
