#include "covey/io/estimates/written_ids.h"

#include <algorithm>

namespace covey::io {

void WrittenIds::follow(TargetSet& set) {
  if (set.complete) {
    for (const TrackId id : set.ids) {
      ids_.erase(id);
    }
    set.withdrawn.assign(ids_.begin(), ids_.end());
  }
  std::erase_if(set.withdrawn, [&](TrackId id) { return ids_.erase(id) == 0; });
  std::ranges::sort(set.withdrawn);
  // All that it holds are reported, so if their number is right it lacks none.
  if (ids_.size() != set.size() + set.unchanged) {
    ids_.insert(set.ids.begin(), set.ids.end());
  }
}

}  // namespace covey::io
