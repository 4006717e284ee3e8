#include "covey/core/reporting/named_ids.h"

#include <algorithm>
#include <cmath>

#include "covey/core/attributes/identity.h"

namespace covey {
namespace {

struct WaitingOptions {
  /// In seconds. Ships in the Solent are silent for up to 24 minutes.
  double longest_wait = 3600;
  double review_interval = 60;
  /// Past so many, an id ends with its track.
  std::size_t most_waiting = 100'000;
};

constexpr WaitingOptions kWaiting;

bool is_reported(TrackRegister::Status status) {
  return status == TrackRegister::Status::kReported;
}

bool is_overdue(const WaitingIds::Waiting& waiting, Time time) {
  return seconds_between(waiting.since, time) > kWaiting.longest_wait;
}

}  // namespace

TrackRegister::Changes NamedIds::enter(Series series, const Estimates& estimates) {
  if (!attributes_.is_used() && waiting_.by_name.empty()) {
    return register_.enter(series, estimates);
  }
  // The report that brings a name back may be the first to count the old track's misses.
  const std::span<const TrackLabel> ending =
      series == Series::kFiltered ? estimates.ended : std::span<const TrackLabel>();
  for (const TrackLabel label : estimates.labels) {
    if (register_.records.find(label) == nullptr) {
      if (const std::optional<TrackId> id =
              take_idle_id(std::string(name_of(attributes_.of(label))), estimates.time, ending)) {
        register_.records[label].id = *id;
      }
    }
  }
  std::vector<TrackId> kept;
  for (const TrackLabel label : estimates.ended) {
    const std::string name(name_of(attributes_.of(label)));
    const TrackRegister::Record* record = register_.records.find(label);
    if (name.empty() || record == nullptr) {
      continue;
    }
    if (series == Series::kFiltered &&
        record->statuses.front() != TrackRegister::Status::kNeverReported &&
        waiting_.by_name.size() < kWaiting.most_waiting) {
      waiting_.by_name.try_emplace(name, record->id, estimates.time);
    }
    if (const auto waiting = waiting_.by_name.find(name);
        waiting != waiting_.by_name.end() && waiting->second.id == record->id) {
      const auto own = static_cast<std::size_t>(series);
      waiting->second.is_open.at(own) =
          record->statuses.at(own) != TrackRegister::Status::kNeverReported;
      kept.push_back(record->id);
    }
  }
  TrackRegister::Changes changes = register_.enter(series, estimates);
  std::ranges::sort(kept);
  std::erase_if(changes.ended, [&](TrackId id) { return std::ranges::binary_search(kept, id); });
  end_those_overdue(series, estimates.time, changes.ended);
  return changes;
}

/// Of a track that neither series reports now. That one would get a new id, if it came back.
std::optional<TrackId> NamedIds::take_idle_id(const std::string& name, Time time,
                                              std::span<const TrackLabel> ending) {
  const auto waiting = waiting_.by_name.find(name);
  const bool waits = waiting != waiting_.by_name.end() && waiting->second.is_open.front() &&
                     !is_overdue(waiting->second, time);
  bool is_still_shown = false;
  for (const TrackLabel bearer : attributes_.bearers_of(name)) {
    const TrackRegister::Record* record = register_.records.find(bearer);
    if (record == nullptr) {
      continue;
    }
    const TrackId id = record->id;
    const bool is_waiting = waits && waiting->second.id == id;
    if (std::ranges::any_of(record->statuses, is_reported)) {
      is_still_shown = is_still_shown || is_waiting;
    } else if (is_waiting || attributes_.of(bearer).existence > 0 ||
               std::ranges::find(ending, bearer) != ending.end()) {
      register_.records.erase(bearer);
      if (is_waiting) {
        waiting_.by_name.erase(waiting);
      }
      return id;
    }
  }
  if (!waits || is_still_shown) {
    return std::nullopt;
  }
  return waiting_.by_name.extract(waiting).mapped().id;
}

void NamedIds::end_those_overdue(Series series, Time time, std::vector<TrackId>& ended) {
  const auto own = static_cast<std::size_t>(series);
  std::optional<Time>& reviewed = waiting_.reviewed.at(own);
  if (reviewed && std::abs(seconds_between(*reviewed, time)) < kWaiting.review_interval) {
    return;
  }
  reviewed = time;
  for (auto next = waiting_.by_name.begin(); next != waiting_.by_name.end();) {
    auto& [id, since, is_open] = next->second;
    if (series == Series::kFiltered) {  // Its time may have been set back.
      since = std::min(since, time);
    }
    const bool is_late = is_overdue(next->second, time);
    if (is_late && std::exchange(is_open.at(own), false)) {
      ended.push_back(id);
    }
    // The smoother is the last to speak of a track.
    const bool is_done = is_late && series == Series::kSmoothed && !is_open.front();
    next = is_done ? waiting_.by_name.erase(next) : std::next(next);
  }
}

bool NamedIds::is_duplicate(Series series, TrackLabel label) const {
  return std::ranges::any_of(
      attributes_.bearers_of(name_of(attributes_.of(label))), [&](TrackLabel other) {
        const TrackRegister::Record* record =
            other == label ? nullptr : register_.records.find(other);
        return record != nullptr &&
               is_reported(record->statuses.at(static_cast<std::size_t>(series)));
      });
}

}  // namespace covey
