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

bool is_overdue(const NamedIdState::Waiting& waiting, Time time) {
  return seconds_between(waiting.since, time) > kWaiting.longest_wait;
}

}  // namespace

NamedIds::NamedIds(const AttributeTable& attributes, TrackRegister& track_register,
                   NamedIdState& state)
    : attributes_(attributes), register_(track_register), state_(state) {
  for (const auto& entry : state.names.entries()) {
    holders_.emplace(entry.value, entry.label);
  }
}

TrackRegister::Changes NamedIds::enter(Series series, const Estimates& estimates) {
  if (!attributes_.is_used() && state_.by_name.empty() && holders_.empty() &&
      state_.notices.at(static_cast<std::size_t>(series)).empty()) {
    return register_.enter(series, estimates);
  }
  // The report that brings a name back may be the first to count the old track's misses.
  const std::span<const TrackLabel> ending =
      series == Series::kFiltered ? estimates.ended : std::span<const TrackLabel>();
  for (const TrackLabel label : estimates.labels) {
    const std::string_view name = name_of(attributes_.of(label));
    if (const std::string* known = state_.names.find(label);
        !name.empty() && (known == nullptr || *known != name)) {
      follow_name(label, std::string(name), estimates.time, ending);
    }
  }
  std::vector<TrackId> kept;
  for (const TrackLabel label : estimates.ended) {
    const std::string* known = state_.names.find(label);
    const TrackRegister::Record* record = register_.records.find(label);
    if (known == nullptr || record == nullptr) {
      continue;
    }
    const std::string name = *known;
    if (series == Series::kSmoothed) {
      forget_name(label);
    }
    if (series == Series::kFiltered &&
        record->statuses.front() != TrackRegister::Status::kNeverReported &&
        state_.by_name.size() < kWaiting.most_waiting) {
      state_.by_name.try_emplace(name, record->id, estimates.time);
    }
    if (const auto waiting = state_.by_name.find(name);
        waiting != state_.by_name.end() && waiting->second.id == record->id) {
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
  give_notice(series, changes);
  return changes;
}

void NamedIds::follow_name(TrackLabel label, const std::string& name, Time time,
                           std::span<const TrackLabel> ending) {
  if (state_.names.find(label) != nullptr) {
    take_id_from(label, time);
  }
  if (const auto holder = holders_.lower_bound({name, TrackLabel{}});
      holder != holders_.end() && holder->first == name &&
      name_of(attributes_.of(holder->second)) != name) {
    take_id_from(holder->second, time);
  }
  if (const std::optional<TrackId> id = take_idle_id(label, name, time, ending)) {
    take_id_from(label, time);
    register_.records[label].id = *id;
  }
  state_.names[label] = name;
  holders_.emplace(name, label);
}

void NamedIds::take_id_from(TrackLabel label, Time time) {
  if (const TrackRegister::Record* record = register_.records.find(label)) {
    const std::string* name = state_.names.find(label);
    NamedIdState::Waiting* waiting = nullptr;
    if (name != nullptr && state_.by_name.size() < kWaiting.most_waiting) {
      waiting = &state_.by_name.try_emplace(*name, record->id, time).first->second;
      waiting = waiting->id == record->id ? waiting : nullptr;
    }
    for (std::size_t series = 0; series < record->statuses.size(); ++series) {
      const TrackRegister::Status status = record->statuses.at(series);
      if (status == TrackRegister::Status::kNeverReported) {
        continue;
      }
      register_.counts.at(series) -= is_reported(status) ? 1 : 0;
      state_.notices.at(series).push_back({record->id, is_reported(status), waiting == nullptr});
      if (waiting != nullptr) {
        waiting->is_open.at(series) = true;
      }
    }
    register_.records.erase(label);
  }
  forget_name(label);
}

void NamedIds::forget_name(TrackLabel label) {
  if (const std::string* name = state_.names.find(label)) {
    holders_.erase({*name, label});
    state_.names.erase(label);
  }
}

void NamedIds::give_notice(Series series, TrackRegister::Changes& changes) {
  for (const auto& [id, withdraws, ends] :
       std::exchange(state_.notices.at(static_cast<std::size_t>(series)), {})) {
    if (withdraws && std::ranges::find(changes.ids, id) == changes.ids.end()) {
      changes.withdrawn.push_back(id);
    }
    if (ends) {
      changes.ended.push_back(id);
    }
  }
}

/// Of a track that neither series reports now. That one would get a new id, if it came back.
std::optional<TrackId> NamedIds::take_idle_id(TrackLabel taker, const std::string& name, Time time,
                                              std::span<const TrackLabel> ending) {
  const auto waiting = state_.by_name.find(name);
  const bool waits = waiting != state_.by_name.end() && waiting->second.is_open.front() &&
                     !is_overdue(waiting->second, time);
  bool is_still_shown = false;
  for (const TrackLabel bearer : attributes_.bearers_of(name)) {
    const TrackRegister::Record* record = register_.records.find(bearer);
    const std::string* known = state_.names.find(bearer);
    if (bearer == taker || record == nullptr || known == nullptr || *known != name) {
      continue;
    }
    const TrackId id = record->id;
    const bool is_waiting = waits && waiting->second.id == id;
    if (std::ranges::any_of(record->statuses, is_reported)) {
      is_still_shown = is_still_shown || is_waiting;
    } else if (is_waiting || attributes_.of(bearer).existence > 0 ||
               std::ranges::find(ending, bearer) != ending.end()) {
      register_.records.erase(bearer);
      forget_name(bearer);
      if (is_waiting) {
        state_.by_name.erase(waiting);
      }
      return id;
    }
  }
  if (!waits || is_still_shown) {
    return std::nullopt;
  }
  return state_.by_name.extract(waiting).mapped().id;
}

void NamedIds::end_those_overdue(Series series, Time time, std::vector<TrackId>& ended) {
  const auto own = static_cast<std::size_t>(series);
  std::optional<Time>& reviewed = state_.reviewed.at(own);
  if (reviewed && std::abs(seconds_between(*reviewed, time)) < kWaiting.review_interval) {
    return;
  }
  reviewed = time;
  for (auto next = state_.by_name.begin(); next != state_.by_name.end();) {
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
    next = is_done ? state_.by_name.erase(next) : std::next(next);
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
