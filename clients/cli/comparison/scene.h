#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "covey/cli/comparison/variant.h"
#include "covey/core/metrics/scorer.h"
#include "covey/core/scan.h"
#include "covey/io/scans/refused_scans.h"

namespace covey::cli {

/// The scans that share one time, and the targets that were there.
struct Instant {
  Time time;
  std::vector<Scan> scans;
  std::vector<IdentifiedPoint> truth;
};

/// What the variants are compared on: a scenario or a recording. Any thread may use it.
class Scene {
 public:
  /// What applies unless a flag says otherwise.
  struct Defaults {
    std::size_t runs = 1;
    double cutoff = 100;
    double order = 1;
  };

  /// `done` is the share of the run that is over after this instant.
  using Visit = std::function<void(const Instant& instant, double done)>;

  virtual ~Scene() = default;

  [[nodiscard]] virtual Defaults defaults() const = 0;
  /// The files that it has read.
  [[nodiscard]] virtual std::vector<std::string> inputs() const = 0;
  [[nodiscard]] virtual Pipeline pipeline(std::size_t variant, std::uint64_t seed) const = 0;
  /// Visits the instants of the run with this seed, in the order of time.
  virtual void play(std::uint64_t seed, const Visit& visit) const = 0;
};

struct SceneSource {
  /// A scenario, or else a recording's folder.
  std::string name;
  /// Empty for the scene's own.
  std::string pipeline_file;
  std::uint64_t first_seed = 1;
};

/// Throws InvalidInput if the scene or any variant is wrong. The scans that a recording leaves out
/// go to `refused`.
std::unique_ptr<Scene> open_scene(const SceneSource& source, const std::vector<Variant>& variants,
                                  io::RefusedScans& refused);

}  // namespace covey::cli
