#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>

#include "covey/core/pipeline.h"

namespace covey {

struct IdentifiedPoint {
  std::uint64_t id = 0;
  Point position;
};

/// The error of an estimated set of positions, at one time or as the mean over many.
struct Score {
  /// Schuhmacher, Vo and Vo (2008), in metres.
  double ospa = 0;
  /// Rahmathullah, Garcia-Fernandez and Svensson (2017), with alpha = 2, in metres.
  double gospa = 0;
  /// Targets with no estimate within the cut-off, and the reverse.
  double missed_targets = 0;
  double false_targets = 0;
  /// How often a target was matched to another id than at its last match. Always a total.
  std::uint64_t switches = 0;
  /// OSPA's two parts, in metres. Raised to the order, they add up to OSPA raised to the order.
  /// Only a difference in number counts as cardinality: a far pair is localisation, at the cut-off.
  double localisation = 0;
  double cardinality = 0;
};

/// Scores a run one time after another.
class Scorer {
 public:
  /// `cutoff` is the largest error that one target can cost, and `order` the power that errors are
  /// raised to. Throws InvalidInput if either is out of range.
  Scorer(double cutoff, double order);

  Score add(std::span<const IdentifiedPoint> truth, std::span<const IdentifiedPoint> estimates);

  [[nodiscard]] std::size_t times() const { return times_; }
  [[nodiscard]] Score mean() const;

 private:
  double cutoff_;
  double order_;
  std::unordered_map<std::uint64_t, std::uint64_t> last_matches_;
  std::size_t times_ = 0;
  Score total_;
};

}  // namespace covey
