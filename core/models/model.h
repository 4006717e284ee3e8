#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "covey/core/models/birth.h"
#include "covey/core/models/measurement_model.h"
#include "covey/core/models/motion.h"

namespace covey {

/// What happens to the population between two times.
struct Transition {
  /// This one, and then `next`.
  [[nodiscard]] Transition then(const Transition& next) const {
    return {dt + next.dt, survival * next.survival, births * next.survival + next.births};
  }
  double dt = 0;
  /// The probability that a target lives through it.
  double survival = 1;
  /// The expected number of new targets.
  double births = 0;
};

/// The world as a pipeline describes it. Immutable, so any thread may use it.
class Model {
 public:
  /// `pipeline` must be resolved.
  explicit Model(const Pipeline& pipeline);

  [[nodiscard]] const Motion& motion() const { return *motion_; }
  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] int state_size() const { return motion_->state_size(); }
  [[nodiscard]] const std::vector<BirthSource>& birth_sources() const { return birth_sources_; }

  /// `name` must be one of the pipeline's.
  [[nodiscard]] const MeasurementModel& sensor(const std::string& name) const {
    return *sensors_.at(name);
  }

  /// The transition to the first scan, which brings the initial targets.
  [[nodiscard]] Transition beginning() const { return {.births = initial_count_}; }
  [[nodiscard]] Transition transition(double dt) const;
  /// Its `survival` alone.
  [[nodiscard]] double survival(double dt) const;
  /// The seconds until that falls to `share`, which may be for ever.
  [[nodiscard]] double seconds_until_survival(double share) const;

 private:
  Space space_;
  std::unique_ptr<Motion> motion_;
  std::map<std::string, std::unique_ptr<MeasurementModel>> sensors_;
  std::vector<BirthSource> birth_sources_;
  double survival_probability_;
  double birth_rate_;
  double initial_count_;
};

}  // namespace covey
