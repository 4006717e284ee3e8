#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace covey {

struct ScoreOptions {
  /// The last so many scores are fitted. A tenth of them then gives a ratio to about a third.
  std::size_t samples = 1024;
  /// The fit is renewed after so many more.
  std::size_t refit_after = 16;
  /// Of equally many scores each.
  std::size_t bins = 16;
  /// Each bin starts with so many scores that say nothing. That bounds a ratio, so that the score
  /// alone never rules a target in or out.
  double prior_samples = 3;
};

/// What one sensor's scores are worth: the likelihood ratio of a score, as a target's against a
/// false alarm's. The tracker's own associations say which was which.
///
/// No detector is calibrated, and all that is known of its scale is that it rises. So the ratio is
/// an isotonic regression on the scores' ranks, as in Zadrozny and Elkan, "Transforming classifier
/// scores into accurate multiclass probability estimates" (2002).
struct ScoreCalibration {
  struct Sample {
    double score = 0;
    /// How likely it came from a track.
    double claimed = 0;
  };

  /// From `least_score` up to the next step's.
  struct Step {
    double least_score = 0;
    double ratio = 1;
  };

  /// 1 for a NaN, and until anything is learnt.
  [[nodiscard]] double likelihood_ratio(double score) const;
  void learn(std::span<const double> scores, std::span<const double> claimed);

  /// Oldest first. The last `unfitted` have come since the fit.
  std::vector<Sample> samples;
  std::size_t unfitted = 0;
  std::vector<Step> steps;
};

}  // namespace covey
