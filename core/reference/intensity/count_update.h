#pragma once

#include <optional>
#include <span>
#include <vector>

#include "covey/core/reference/intensity/predicted_count.h"

namespace covey {

struct CountUpdate {
  Counts counts;
  /// On the intensity that the scan missed.
  double missed_factor = 1;
  /// For each measurement, the probability that a target caused it.
  std::vector<double> from_targets;
};

/// The CPHD's update, (12) to (16) of Clark, Vo and Vo (2007), for an intensity of `mass` of which
/// `missed_mass` would be missed. Returns nothing if the model rules the scan out.
///
/// `shares` holds, for each measurement, the PHD filter's probability that a target caused it. Up
/// to a constant, the paper's elementary symmetric function of order k is then E(k), the
/// probability of k successes in those trials, and k measurements come from targets with
/// probability proportional to E(k) G(k), where G(k) is the k-th derivative of the count's
/// generating function at `missed_mass` / `mass`, over `mass` to the k.
///
/// Nothing overflows, since E is a distribution and G is held as a logarithm. Nothing underflows,
/// since the trials' odds are scaled until E peaks where E G does. The terms that leave out one
/// measurement come from one pass down the tree that multiplied E together, so the cost is
/// near-linear in the measurements.
std::optional<CountUpdate> update_count(const PredictedCount& predicted, double mass,
                                        double missed_mass, std::span<const double> shares);

}  // namespace covey
