#pragma once

#include <algorithm>
#include <vector>

#include "covey/core/filtering/posterior.h"

namespace covey {

/// A value for each of some tracks, by ascending label. It suits both a scan that touches a few
/// tracks and one that passes through all: new labels come near the end, and erasing only leaves a
/// hole until there are many.
template <class Value>
class LabelMap {
 public:
  struct Entry {
    TrackLabel label{};
    Value value{};
    bool erased = false;
  };

  [[nodiscard]] Value* find(TrackLabel label) {
    std::size_t next = entries_.size();
    return find(label, next);
  }

  /// For rising labels. `next` starts at 0, and spares the search for a label that comes next.
  [[nodiscard]] Value* find(TrackLabel label, std::size_t& next) {
    if (next >= entries_.size() || entries_[next].label != label) {
      next = place_of(label) - entries_.begin();
    }
    if (next == entries_.size() || entries_[next].label != label) {
      return nullptr;
    }
    Entry& entry = entries_[next++];
    return entry.erased ? nullptr : &entry.value;
  }

  /// It adds one if there is none.
  Value& operator[](TrackLabel label) {
    const auto entry = place_of(label);
    if (entry == entries_.end() || entry->label != label) {
      return entries_.insert(entry, Entry{label})->value;
    }
    if (entry->erased) {
      *entry = {label};
      --holes_;
    }
    return entry->value;
  }

  void erase(TrackLabel label) {
    if (const auto entry = place_of(label);
        entry != entries_.end() && entry->label == label && !entry->erased) {
      entry->erased = true;
      if (2 * ++holes_ > entries_.size()) {
        entries();
      }
    }
  }

  /// Without holes. The caller may change them, as long as their labels still ascend.
  std::vector<Entry>& entries() {
    if (holes_ > 0) {
      std::erase_if(entries_, [](const Entry& entry) { return entry.erased; });
      holes_ = 0;
    }
    return entries_;
  }

 private:
  [[nodiscard]] auto place_of(TrackLabel label) {
    return std::ranges::lower_bound(entries_, label, {}, &Entry::label);
  }

  std::vector<Entry> entries_;
  std::size_t holes_ = 0;
};

/// Says which of rising labels are in an ascending list, in one pass through both.
class LabelCursor {
 public:
  explicit LabelCursor(std::span<const TrackLabel> labels) : labels_(labels) {}

  bool reaches(TrackLabel label) {
    while (index_ < labels_.size() && labels_[index_] < label) {
      ++index_;
    }
    return index_ < labels_.size() && labels_[index_] == label;
  }

  /// Of the label that it has reached.
  [[nodiscard]] std::size_t index() const { return index_; }

 private:
  std::span<const TrackLabel> labels_;
  std::size_t index_ = 0;
};

}  // namespace covey
