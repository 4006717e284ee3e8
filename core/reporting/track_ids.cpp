#include "covey/core/reporting/track_ids.h"

#include <algorithm>

#include "covey/core/format/fields.h"
#include "covey/core/limits.h"

namespace covey {

void TrackIds::advance(std::span<const TrackLabel> live, std::size_t window) {
  auto next = live.begin();
  for (Entry& entry : entries_) {
    next = std::find_if(next, live.end(), [&](TrackLabel label) { return label >= entry.label; });
    if (next == live.end() || *next != entry.label) {
      ++entry.scans_gone;
    }
  }
  std::erase_if(entries_, [&](const Entry& entry) { return entry.scans_gone > window; });
}

std::vector<TrackId> TrackIds::name(std::span<const TrackLabel> labels) {
  std::vector<TrackId> ids;
  ids.reserve(labels.size());
  const std::size_t known = entries_.size();
  std::size_t next = 0;
  for (const TrackLabel label : labels) {
    while (next < known && entries_[next].label < label) {
      ++next;
    }
    const bool named = next < known && entries_[next].label == label;
    ids.push_back(named ? entries_[next].id
                        : entries_.emplace_back(Entry{label, TrackId{++issued_}}).id);
  }
  std::ranges::inplace_merge(entries_, entries_.begin() + static_cast<std::ptrdiff_t>(known), {},
                             &Entry::label);
  return ids;
}

void TrackIds::archive(Archive& archive) {
  archive.value(issued_, stored::kCounter, "number of ids");
  entries_.resize(archive.size(entries_.size(), sizeof(TrackLabel) + sizeof(TrackId)));
  for (Entry& entry : entries_) {
    archive.value(entry.label);
    archive.value(entry.id);
    archive.require(entry.id > TrackId{0} && entry.id <= TrackId{issued_}, "id");
    archive.value(entry.scans_gone, {0, limits::kWindow}, "age of an id");
  }
  archive.require(std::ranges::is_sorted(entries_, {}, &Entry::label), "order of ids");
}

}  // namespace covey
