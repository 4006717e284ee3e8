#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "covey/core/filtering/label_map.h"
#include "covey/core/reporting/estimates.h"

namespace covey {

/// The two series of sets that a tracker publishes.
enum class Series : std::uint8_t { kFiltered, kSmoothed };

/// The id of each track that has been reported, filtered or smoothed, for as long as either series
/// could report it again; and what each series has told of it. It is the same whatever is asked of
/// the output.
struct TrackRegister {
  enum class Status : std::uint8_t { kNeverReported, kReported, kWithdrawn };

  struct Record {
    TrackId id{};
    // For each series:
    std::array<Status, 2> statuses{};
    std::array<Time, 2> changed_at{};
  };

  /// What one set changes.
  struct Changes {
    // Of each of its tracks:
    std::vector<TrackId> ids;
    std::vector<std::uint8_t> changed;

    std::vector<TrackId> withdrawn;
    std::vector<TrackId> ended;
  };

  /// Takes the next set of `series`, and gives ids to its new tracks.
  Changes enter(Series series, const Estimates& estimates);

  /// The ascending labels that `series` reports now.
  std::vector<TrackLabel> reported(Series series);
  /// Of some of those.
  std::vector<TrackId> ids_of(std::span<const TrackLabel> labels);

  std::uint64_t ids_issued = 0;
  LabelMap<Record> records;
  /// How many tracks each series reports now.
  std::array<std::uint64_t, 2> counts{};
};

}  // namespace covey
