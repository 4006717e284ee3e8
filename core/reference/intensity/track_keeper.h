#pragma once

#include <span>
#include <vector>

#include "covey/core/filtering/bernoulli.h"
#include "covey/core/reference/intensity/corrector.h"
#include "covey/core/reference/intensity/merging.h"

namespace covey {

/// Gives tracks to a filter that has only an intensity, and never changes that intensity's weights.
///
/// Each term of the intensity belongs to a track. A missed term stays with its track, and all the
/// terms that one measurement makes go to one track together. To decide which, each track has a
/// probability of existence that is updated as a Bernoulli's. Unlike the intensity's weight, which
/// one miss all but wipes out, it remembers; so it is also what the track smoother is given.
class TrackKeeper {
 public:
  struct Track {
    TrackLabel label{};
    double existence = 0;
    /// Grows with the scans for which it has existed, so that of two tracks on one target the older
    /// keeps it.
    double standing = 0;
    /// The weight at which its terms are pruned.
    double floor = 0;
    /// The last scan's measurement that it took, if that outweighs its miss.
    MeasurementIndex measurement = kNoMeasurement;
    /// Whether the last scan was looking where it is.
    bool in_view = true;
  };

  struct State {
    std::vector<Track> tracks;
    std::uint64_t labels_issued = 0;
  };

  explicit TrackKeeper(State& state) : tracks_(state.tracks), labels_issued_(state.labels_issued) {}

  [[nodiscard]] std::span<const Track> tracks() const { return tracks_; }

  /// Updates the tracks, whose terms are `members`, and appends one for each measurement that none
  /// of them takes. Returns the index of the track that takes each measurement.
  std::vector<std::size_t> assign(const Step& step, const Prediction& prediction,
                                  const Mixtures& members, StepSummary& summary);

  /// Of each of `duplicates`, the senior absorbs the junior unless that is established too. Then it
  /// drops the tracks that have no terms, and renumbers those of `terms` to match.
  void retain(std::span<const Duplicate> duplicates, std::span<Term> terms, double prune_threshold);

  /// For a track whose numbers have overflowed.
  void end(std::size_t track) { tracks_[track].existence = 0; }

 private:
  static constexpr std::size_t kNobody = -1;

  [[nodiscard]] std::vector<std::size_t> match(const BernoulliUpdate& update,
                                               std::size_t measurements) const;

  std::vector<Track>& tracks_;
  std::uint64_t& labels_issued_;
};

}  // namespace covey
