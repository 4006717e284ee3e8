#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "covey/core/filtering/posterior.h"
#include "covey/core/format/archive.h"

namespace covey {

/// Gives each track a TrackId when it is first reported, filtered or smoothed, and keeps it for as
/// long as either could report the track again.
class TrackIds {
 public:
  /// Notes the ascending labels that the filter holds after one more scan, while `window` earlier
  /// scans are still to be smoothed.
  void advance(std::span<const TrackLabel> live, std::size_t window);

  /// The ids of ascending `labels`.
  std::vector<TrackId> name(std::span<const TrackLabel> labels);

  void archive(Archive& archive);

 private:
  struct Entry {
    TrackLabel label{};
    TrackId id{};
    std::uint32_t scans_gone = 0;
  };

  std::uint64_t issued_ = 0;
  std::vector<Entry> entries_;  ///< By ascending label.
};

}  // namespace covey
