#pragma once

#include <optional>
#include <vector>

#include "covey/core/filters/filter.h"
#include "covey/core/particles/proposal.h"

namespace covey {

/// The Poisson intensity of undetected targets as particles: section IV-A1, IV-B1 and IV-B3 of
/// Kropfreiter, Meyer and Hlawatsch (2016). Several threads may call the const members at once.
///
/// This scan's births enter a first detection by their exact density; only the survivors of earlier
/// scans need the paper's kernel estimate. Each birth source has its own cloud and kernel width, so
/// small sources that lie far apart stay sharp.
class UndetectedParticles {
 public:
  struct NewTrack {
    Cloud cloud;
    AgeProfile ages;
  };

  explicit UndetectedParticles(const Model& model) : survivors_(model.birth_sources().size()) {}

  void predict(const Step& step, Random random);

  /// The integral of (32).
  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j, Random random) const;

  /// (34), with about `size` particles whose weights add up to 1. `random` must be the one for
  /// which first_detections() was positive.
  [[nodiscard]] NewTrack begin_track(const Step& step, MeasurementIndex j, std::size_t size,
                                     Random random) const;

  /// Adds particles for this scan's births, applies (29), and resamples. Records what is left.
  void miss(const Step& step, Random random, Frame& frame);

 private:
  /// One source's targets from earlier scans. The cloud carries each particle's age in scans.
  struct Survivors {
    double count = 0;
    Cloud cloud;  ///< Its weights add up to 1.
    Vector2 low;  ///< The corners of its bounding box.
    Vector2 high;
  };

  /// One way to explain a measurement: by the births or the survivors of one source.
  struct Origin {
    std::size_t source = 0;
    bool survivor = false;
    double intensity = 0;
  };

  [[nodiscard]] std::vector<Origin> origins(const Step& step, MeasurementIndex j,
                                            Sampler& sampler) const;
  /// Weighs the survivors of a source by their kernels at measurement `j`, into `near`, and returns
  /// their intensity per square metre.
  double weigh_survivors(const Step& step, std::size_t source, MeasurementIndex j,
                         Columns& near) const;

  std::vector<Survivors> survivors_;
};

}  // namespace covey
