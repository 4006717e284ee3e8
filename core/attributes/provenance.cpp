#include "covey/core/attributes/provenance.h"

#include <algorithm>
#include <cmath>

namespace covey {

void ProvenanceModel::update(TrackAttributes& track, const AssociationWeights& outcomes,
                             double /*detection*/) const {
  if (outcomes.likeliest_measurement() != kNoMeasurement) {
    track.feeds.push_back({time_, sensor_});
  }
}

double seconds_since_fed(const TrackAttributes& track, std::string_view sensor, Time time) {
  for (std::size_t k = track.feeds.size(); k-- > 0;) {
    if (const Feed& feed = track.feeds[k]; feed.time <= time && feed.sensor == sensor) {
      return seconds_between(feed.time, time);
    }
  }
  return NAN;
}

void forget_feeds(TrackAttributes& track, std::optional<Time> smoothed_until) {
  std::vector<Feed>& feeds = track.feeds;
  const auto passed = std::ranges::find_if(
      feeds, [&](const Feed& feed) { return !smoothed_until || feed.time > *smoothed_until; });
  // Going backwards, the first that each sensor has is moved up to those that stay.
  auto kept = passed;
  for (auto feed = passed; feed != feeds.begin();) {
    --feed;
    if (std::ranges::find(kept, passed, feed->sensor, &Feed::sensor) == passed) {
      std::iter_swap(feed, --kept);
    }
  }
  feeds.erase(feeds.begin(), kept);
}

}  // namespace covey
