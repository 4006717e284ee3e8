#include "covey/cli/output/run_picture.h"

#include <fmt/format.h>

namespace covey::cli {
namespace {

constexpr Stroke kTrackStroke{.style = 0};

}  // namespace

void RunPicture::add(const Update& update) {
  constexpr std::size_t kMostPoints = 2'000'000;
  Plan& plan = chart_.plan;
  is_full_ = points_ + plan.dots.size() + plan.rays.size() > kMostPoints;
  if (is_full_ || !update.filtered) {
    return;
  }
  if (const std::optional<Sighting>& sighting = update.sighting) {
    add_sighting(*sighting, plan);
  }
  const TargetSet& set = *update.filtered;
  for (std::size_t k = 0; k < set.size(); ++k) {
    if (!set.detected[k]) {
      continue;
    }
    const auto [path, is_new] = paths_.try_emplace(set.ids[k], plan.paths.size());
    if (is_new) {
      plan.paths.push_back({kTrackStroke, fmt::to_string(static_cast<std::uint64_t>(set.ids[k]))});
    }
    plan.paths[path->second].points.push_back({set.state(k)[0], set.state(k)[1]});
    ++points_;
  }
}

void RunPicture::write() {
  chart_.subtitle =
      fmt::format("{} tracks; {}{} measurements, in grey", paths_.size(),
                  is_full_ ? "the first " : "", chart_.plan.dots.size() + chart_.plan.rays.size());
  chart_.legend.push_back({"filtered", kTrackStroke});
  file_.write(draw_svg(chart_));
  file_.flush();
}

}  // namespace covey::cli
