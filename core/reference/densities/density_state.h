#pragma once

#include <map>
#include <string>
#include <vector>

#include "covey/core/filtering/undetected_state.h"
#include "covey/core/models/detection_model.h"
#include "covey/core/reference/densities/particle_budget.h"

namespace covey {

/// What one sensor has lately made of one density.
struct DetectionRecord {
  double phase = DetectionModel::kUnknownPhase;
  DetectionMemory memory;
  /// The expected number of targets that the density stands for.
  double weight = 1;
};

struct ParticleDensity {
  Cloud cloud;  ///< Its weights add up to 1.
  /// For the PHD smoother: the last scan's terms that it consists of.
  std::vector<Share> terms;
};

/// A density whose particles are whole Gaussians. Their weights add up to 1.
struct KalmanCloud {
  GaussianSet particles;
  std::vector<double> weights;
};

/// A reference filter's densities between two scans. Each has a member for each mode of the motion.
struct DensityState {
  /// Of each density, by the name of each sensor whose DetectionModel has a memory.
  std::map<std::string, std::vector<DetectionRecord>> detections;
  // Of each member:
  Buffer<double> mode_weights;  ///< If there are several modes.
  GaussianSet gaussians;        ///< The member itself, or the fit of its cloud.
  std::vector<ParticleDensity> clouds;
  std::vector<KalmanCloud> kalman_clouds;  ///< In place of `clouds`, where only modes are drawn.
  std::vector<Claim> claims;

  UndetectedState undetected;
};

}  // namespace covey
