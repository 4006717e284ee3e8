#pragma once

#include <memory>
#include <vector>

#include "covey/core/reference/filter.h"
#include "covey/core/reference/intensity/corrector.h"
#include "covey/core/reference/intensity/merging.h"
#include "covey/core/reference/intensity/track_keeper.h"

namespace covey {

struct IntensityState {
  /// In the order of the densities, which is by track.
  std::vector<Term> terms;
  TrackKeeper::State keeper;
  CountState count;  ///< Only of a CPHD.
};

/// The recursion that the PHD, CPHD and CBMB filters share. An intensity is a sum of weighted
/// densities. A scan turns each into one for its miss and one for each measurement near it, and the
/// filters differ only in how they weigh those, and in what a density is.
class IntensityFilter final : public Filter {
 public:
  /// An update makes at most `most_terms`, which must not be less than `filter.max_tracks`.
  IntensityFilter(std::unique_ptr<Corrector> corrector, std::unique_ptr<Densities> densities,
                  Merging merging, std::size_t most_terms, IntensityState& state)
      : corrector_(std::move(corrector)),
        densities_(std::move(densities)),
        merging_(merging),
        most_terms_(most_terms),
        terms_(state.terms),
        keeper_(state.keeper) {}

  Posterior advance(const Step& step) override;
  [[nodiscard]] Bernoullis tracks() const override;

 private:
  /// The terms of a posterior, and what each is made from.
  struct Offspring {
    /// Keeps the `most` terms that matter most to their tracks, and gives them the weight of the
    /// rest. Returns how many it dropped.
    std::uint64_t thin_out(std::size_t most, std::size_t tracks);

    std::vector<Term> terms;
    std::vector<AssociationWeights> kept;
    std::vector<std::size_t> sources;  ///< The track that each of `kept` came from.
    std::vector<NewTrack> born;
  };

  [[nodiscard]] Mixtures terms_by_track() const;
  Offspring prune(const Step& step, const Correction& correction,
                  std::span<const std::size_t> takers, StepSummary& summary) const;
  void record_origins(TrackLabel newest_old, Posteriors& posteriors, Posterior& posterior) const;
  void describe_tracks(GaussianSet states, const Executor& executor, Posterior& posterior);

  std::unique_ptr<Corrector> corrector_;
  std::unique_ptr<Densities> densities_;
  Merging merging_;
  std::size_t most_terms_;
  std::vector<Term>& terms_;
  TrackKeeper keeper_;
};

}  // namespace covey
