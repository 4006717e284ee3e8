#include <algorithm>
#include <cmath>
#include <optional>

#include "covey/core/filters/registry.h"
#include "covey/core/filters/tombp/tombp.h"
#include "covey/core/filters/tombp/undetected_particles.h"
#include "covey/core/particles/cloud_update.h"

namespace covey {
namespace {

/// Keys the random stream of each part of a step.
enum class Draw : std::uint8_t { kMove, kWeigh, kBegin, kResample, kMoveUndetected, kMiss };

/// A cloud of particles per track: section IV of Kropfreiter, Meyer and Hlawatsch (2016).
class ParticleDensities final : public TombpDensities {
 public:
  explicit ParticleDensities(const Model& model) : undetected_(model) {}

  void predict(const Step& step) override {
    // Particles drawn from the transition keep their weights.
    const Motion& motion = step.model.motion();
    const Matrix noise_root = square_root(motion.noise(step.passage.dt));
    for_each(step, tracks_.size(), [&](std::size_t i) {
      Sampler sampler = sampler_for(step, Draw::kMove, i);
      motion.move(tracks_[i], step.passage.dt, step.kernels);
      add_noise(tracks_[i], noise_root, sampler);
    });
    undetected_.predict(step, step.random.branch(Draw::kMoveUndetected));
  }

  Evidence weigh_tracks(const Step& step) override {
    const MeasurementGrid grid(step.observation);
    Evidence evidence{.detection_probabilities = std::vector<double>(tracks_.size())};
    updates_ = std::vector<std::optional<CloudUpdate>>(tracks_.size());
    const auto fill = [&](Range range, Pairs& pairs) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        CloudUpdate& update =
            updates_[i].emplace(tracks_[i], step.observation, sampler_for(step, Draw::kWeigh, i));
        evidence.detection_probabilities[i] = update.detection_probability();
        update.weigh(grid, step.options.gate, pairs);
        pairs.end_row();
      }
    };
    evidence.likelihoods = Pairs::collect(tracks_.size(), block_size(step), step.executor, fill);
    return evidence;
  }

  std::vector<double> weigh_undetected(const Step& step) override {
    std::vector<double> intensities(step.observation.size());
    for_each(step, intensities.size(), [&](MeasurementIndex j) {
      intensities[j] =
          undetected_.first_detections(step, j, sampler_for(step, Draw::kBegin, j).random);
    });
    return intensities;
  }

  void update(const Step& step, std::span<const Blend> kept,
              std::span<const MeasurementIndex> begun, Frame& frame) override {
    std::vector<Cloud> updated(kept.size() + begun.size());
    frame.states = GaussianSet(step.model.state_size(), updated.size());
    frame.new_track_ages.resize(begun.size());
    for (const auto& update : updates_) {
      frame.summary.starved_pairs += update ? update->starved_pairs() : 0;
    }
    for_each(step, updated.size(), [&](std::size_t k) {
      if (k < kept.size()) {
        updated[k] = blend(step, kept[k]);
      } else {
        const MeasurementIndex j = begun[k - kept.size()];
        auto [cloud, ages] = undetected_.begin_track(step, j, particles(step),
                                                     sampler_for(step, Draw::kBegin, j).random);
        updated[k] = std::move(cloud);
        frame.new_track_ages[k - kept.size()] = ages;
      }
      const Gaussian fit = moments(updated[k], updated[k].weights(), step.kernels);  // (27)
      frame.states.set(k, fit);
      rejuvenate(updated[k], fit, particles(step), sampler_for(step, Draw::kResample, k));
    });
    updates_.clear();
    tracks_ = std::move(updated);
    undetected_.miss(step, step.random.branch(Draw::kMiss), frame);
  }

 private:
  static std::size_t particles(const Step& step) {
    return simd::whole_blocks(step.options.particles.value_or(0));
  }

  /// Tracks per block of parallel work.
  static std::size_t block_size(const Step& step) { return 8192 / particles(step) + 1; }

  static Sampler sampler_for(const Step& step, Draw draw, std::size_t index) {
    return {step.kernels, step.random.branch(draw).branch(index)};
  }

  template <class Body>
  static void for_each(const Step& step, std::size_t count, const Body& body) {
    step.executor.for_each_block(count, block_size(step), [&](Range range) {
      for (std::size_t i = range.begin; i < range.end; ++i) {
        body(i);
      }
    });
  }

  /// Frees the prior at once, so that old and new clouds are never all in memory together.
  Cloud blend(const Step& step, const Blend& weights) {
    std::optional<CloudUpdate>& update = updates_[weights.prior];
    Cloud posterior = update.value().blend(weights.missed, weights.detections, particles(step));
    update.reset();
    tracks_[weights.prior] = {};
    return posterior;
  }

  /// Resamples a cloud whose weights have grown uneven or whose size has drifted. Weak process
  /// noise alone cannot part the copies, so they are spread by a kernel that widens as fewer
  /// particles count.
  static void rejuvenate(Cloud& cloud, const Gaussian& fit, std::size_t size, Sampler sampler) {
    const double effective = sampler.kernels.sum(cloud.weights()).effective_count();
    if (2 * effective >= static_cast<double>(size) && cloud.size() <= size + size / 4) {
      return;
    }
    cloud = resample(cloud, size, sampler);
    regularize(cloud, fit, std::min(1 / std::sqrt(effective), 1.0), sampler);
  }

  std::vector<Cloud> tracks_;
  UndetectedParticles undetected_;
  /// Holds each track's update between its two halves, and nothing between scans.
  std::vector<std::optional<CloudUpdate>> updates_;
};

}  // namespace

std::unique_ptr<Filter> make_particle_tombp(const Model& model) {
  return std::make_unique<Tombp>(std::make_unique<ParticleDensities>(model));
}

}  // namespace covey
