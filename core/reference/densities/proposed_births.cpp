#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <Eigen/LU>

#include "covey/core/reference/densities/undetected_clouds.h"
#include "covey/core/reference/particles/cloud_update.h"
#include "covey/core/reference/particles/progressive_proposal.h"

namespace covey {
namespace {

struct ProposalOptions {
  /// Standard deviations past which a density is taken as zero.
  double far = 7;
  /// Survivors that fill this share of a kernel's variance count as flat there. Nearer to 1, the
  /// Gaussian that fits them is mostly their sampling error.
  double flat_share = 0.8;
  /// Of one source, for a steady kernel estimate. Plain sampling keeps to the particles asked for.
  std::size_t least_particles = 256;
  /// Each measurement weighs them all, so a large scan gets only so many weighings, or
  /// `enough_particles`. The cost would otherwise grow with the square of the scene.
  std::size_t enough_particles = 2048;
  std::size_t most_weighings = 500'000;
};

constexpr ProposalOptions kProposal;

std::size_t particles_per_source(const Model& model, const FilterOptions& options,
                                 std::size_t measurements) {
  const std::size_t asked = options.birth_particles.value() / model.birth_sources().size();
  const std::size_t most =
      std::max(kProposal.most_weighings / (measurements + 1), kProposal.enough_particles);
  const std::size_t least = options.sampling == "plain" ? 1 : kProposal.least_particles;
  return simd::whole_blocks(std::clamp(asked, least, most));
}

/// The kernel's share of the source's covariance, by Scott's rule in two dimensions.
double scotts_share(const Cloud& cloud) {
  return 1 / std::cbrt(static_cast<double>(cloud.size()));
}

SmoothPrior prior_of(const BirthSource& source) {
  return {.state = source.state, .flat = source.region.has_value(), .region = source.region};
}

bool is_far(const BirthSource& source, const MeasurementBatch& batch, MeasurementIndex j) {
  return !source.region && batch.sensor().fixes_position() &&
         overlap(position_gaussian_of(source.state), batch.position_gaussian(j)).squared_distance >
             kProposal.far * kProposal.far;
}

/// The integral of f(z | x) p_d(x) over the density of one source's newborns.
double newborn_evidence(const BirthSource& source, const MeasurementBatch& batch,
                        MeasurementIndex j, Sampler& sampler) {
  if (is_far(source, batch, j)) {
    return 0;
  }
  const double area = source.region ? source.region->x.length() * source.region->y.length() : 1;
  return proposed_evidence(prior_of(source), batch, j, kEvidenceParticles, sampler) / area;
}

/// That of each Gaussian source by (61) of Petetin, Morelande and Desbouvries (2013). The sources
/// share the draws by their predictive likelihoods, and one that gets none goes by that alone.
std::vector<double> progressive_evidences(std::span<const BirthSource> sources,
                                          const MeasurementBatch& batch, MeasurementIndex j,
                                          Sampler& sampler) {
  std::vector<std::pair<std::size_t, ProgressiveProposal>> near;
  double total = 0;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    if (!is_far(sources[s], batch, j)) {
      near.emplace_back(s, ProgressiveProposal(prior_of(sources[s]), batch, j));
      total += sources[s].share * near.back().second.predictive_likelihood();
    }
  }
  std::vector<double> evidences(sources.size());
  for (const auto& [s, proposal] : near) {
    const double likelihood = proposal.predictive_likelihood();
    const std::size_t draws =
        total > 0 ? std::lround(sources[s].share * likelihood / total * kEvidenceParticles) : 0;
    evidences[s] = draws > 0 ? proposal.evidence(simd::whole_blocks(draws), sampler)
                             : likelihood * batch.detection_probability(batch.position_gaussian(j));
  }
  return evidences;
}

/// The integral for one target per square metre that is otherwise like those newborns.
double visible_area(const BirthSource& source, const MeasurementBatch& batch, MeasurementIndex j,
                    Sampler& sampler) {
  if (batch.is_plain()) {
    return batch.detection_probability(batch.position_gaussian(j)) * batch.fix(j).area();
  }
  return proposed_evidence({.state = source.state, .flat = true}, batch, j, kEvidenceParticles,
                           sampler);
}

/// The Poisson intensity of undetected targets as particles: section IV-A1, IV-B1 and IV-B3 of
/// Kropfreiter, Meyer and Hlawatsch (2016).
///
/// This scan's births enter a first detection by their exact density; only the survivors of earlier
/// scans need the paper's kernel estimate. Each birth source has its own cloud and kernel width, so
/// small sources that lie far apart stay sharp.
class ProposedBirths final : public UndetectedClouds {
 public:
  ProposedBirths(const Setting& setting, ParticleScheme scheme, UndetectedState& state)
      : marginal_(scheme.marginal),
        progressive_(scheme.auxiliary && setting.pipeline.filter.sampling == "plain" &&
                     !setting.pipeline.birth.region),
        survivors_(state.clouds),
        extents_(setting.model.birth_sources().size()) {
    if (const std::optional<double> count =
            adopt_layout(state, {UndetectedLayout::Kind::kCloudPerSource, extents_.size()})) {
      spread_like_births(*count, setting);
    }
  }

  void predict(const Step& step) override;
  /// Adds particles for this scan's births, applies (29), and resamples.
  UndetectedCount count(const Step& step) override;
  /// The integral of (32).
  [[nodiscard]] double first_detections(const Step& step, MeasurementIndex j) const override;
  [[nodiscard]] NewCloud begin_track(const Step& step, MeasurementIndex j,
                                     std::size_t size) const override;
  [[nodiscard]] std::size_t particles() const override;
  void miss(double factor) override;

 private:
  /// The corners of a cloud's bounding box.
  struct Extent {
    Vector2 low = Vector2::Zero();
    Vector2 high = Vector2::Zero();
  };

  /// One way to explain a measurement: by the births or the survivors of one source.
  struct Origin {
    std::size_t source = 0;
    bool survivor = false;
    double intensity = 0;
  };

  void spread_like_births(double count, const Setting& setting);

  [[nodiscard]] std::vector<Origin> origins(const Step& step, MeasurementIndex j,
                                            Sampler& sampler) const;
  /// Weighs the survivors of a source by their kernels at measurement `j`, into `near`, and returns
  /// their intensity per square metre.
  double weigh_survivors(const Step& step, std::size_t source, MeasurementIndex j,
                         Columns& near) const;
  [[nodiscard]] SmoothPrior prior_of_survivors(const Step& step, std::size_t source,
                                               MeasurementIndex j, simd::ConstColumn near) const;
  [[nodiscard]] Vector2 kernel_variances(const Step& step, std::size_t source,
                                         const PositionGaussian& measured) const;

  bool marginal_;
  /// Whether newborns are proposed by progressive correction, in a scan that is plain.
  bool progressive_;
  /// Each source's targets from earlier scans. A cloud carries each particle's age in scans.
  std::vector<CloudOfTargets>& survivors_;
  std::vector<Extent> extents_;         ///< From predict() on.
  std::vector<CloudOfTargets> missed_;  ///< From count() to miss().
};

void ProposedBirths::predict(const Step& step) {
  const Motion& motion = step.model.motion();
  const Matrix noise_root = square_root(motion.noise(step.transition.dt));
  step.executor.for_each_block(survivors_.size(), 1, [&](Range range) {
    CloudOfTargets& survivors = survivors_[range.begin];
    survivors.count *= step.transition.survival;
    if (survivors.count == 0) {
      return;
    }
    Cloud& cloud = survivors.cloud;
    Sampler sampler = step.sampler(Draw::kMoveUndetected, range.begin);
    motion.move(cloud, step.transition.dt, step.kernels);
    add_noise(cloud, noise_root, sampler);
    const simd::Column age = cloud[cloud.state_size()];
    combine(step.kernels, 1, {scaled(age, 1)}, age);
    for (const int axis : {kX, kY}) {
      const auto [low, high] = step.kernels.extent(cloud[axis]);
      extents_[range.begin].low[axis] = cloud.origin[axis] + low;
      extents_[range.begin].high[axis] = cloud.origin[axis] + high;
    }
  });
}

double ProposedBirths::first_detections(const Step& step, MeasurementIndex j) const {
  Sampler sampler = step.sampler(Draw::kBegin, j);
  double intensity = 0;
  for (const Origin& origin : origins(step, j, sampler)) {
    intensity += origin.intensity;
  }
  return intensity;
}

ProposedBirths::NewCloud ProposedBirths::begin_track(const Step& step, MeasurementIndex j,
                                                     std::size_t size) const {
  Sampler sampler = step.sampler(Draw::kBegin, j);
  const std::vector<Origin> candidates = origins(step, j, sampler);
  double total = 0;
  for (const Origin& origin : candidates) {
    total += origin.intensity;
  }
  std::vector<Cloud> parts;
  AgeProfile ages = AgeProfile::Zero();
  for (const Origin& origin : candidates) {
    const double share = origin.intensity / total;
    if (share < kNegligibleShare) {
      continue;
    }
    SmoothPrior prior = prior_of(step.model.birth_sources()[origin.source]);
    if (origin.survivor) {
      Columns near;
      weigh_survivors(step, origin.source, j, near);
      prior = prior_of_survivors(step, origin.source, j, near[0]);
      const Cloud& cloud = survivors_[origin.source].cloud;
      const double sum = step.kernels.sum(near[0]).sum;
      ages += age_profile(cloud[cloud.state_size()], near[0], step.kernels) *
              static_cast<float>(share / sum);
    }
    prior.marginal = marginal_;
    const std::size_t draws = particles_for(share, size);
    if (auto part = progressive_ && step.batch.is_plain() && !origin.survivor
                        ? ProgressiveProposal(prior, step.batch, j).draw(draws, share, sampler)
                        : proposed_cloud(prior, step.batch, j, draws, share, sampler)) {
      parts.push_back(std::move(*part));
    }
  }
  if (parts.empty()) {  // At the very edge of view, where no new draw happened to be visible.
    BirthSource unweighted{.state = step.model.birth_sources()[candidates.front().source].state};
    if (step.batch.sensor().has_range()) {
      const PositionGaussian measured = step.batch.position_gaussian(j);
      unweighted.state.mean.head<2>() = measured.mean;
      unweighted.state.covariance.topLeftCorner<2, 2>() = measured.covariance;
    }
    parts.push_back(unweighted.draw(simd::whole_blocks(size), marginal_ ? 1 : 0, sampler));
  }
  return {pool_normalized(std::move(parts), step.kernels), ages.min(1), true};
}

std::vector<ProposedBirths::Origin> ProposedBirths::origins(const Step& step, MeasurementIndex j,
                                                            Sampler& sampler) const {
  const MeasurementBatch& batch = step.batch;
  // A bearing has no place at which to estimate the survivors, so they count as births.
  const bool placed = batch.sensor().has_range();
  std::vector<Origin> found;
  Columns near;
  const std::vector<double> corrected =
      progressive_ && batch.is_plain()
          ? progressive_evidences(step.model.birth_sources(), batch, j, sampler)
          : std::vector<double>();
  for (std::size_t s = 0; s < survivors_.size(); ++s) {
    const BirthSource& source = step.model.birth_sources()[s];
    const double births =
        step.transition.births * source.share + (placed ? 0 : survivors_[s].count);
    const double density = placed ? weigh_survivors(step, s, j, near) : 0;
    const double evidence =
        corrected.empty() ? newborn_evidence(source, batch, j, sampler) : corrected[s];
    for (const Origin origin :
         {Origin{s, false, births * evidence},
          Origin{s, true, density > 0 ? density * visible_area(source, batch, j, sampler) : 0}}) {
      if (origin.intensity > 0) {
        found.push_back(origin);
      }
    }
  }
  return found;
}

// The particles near a measurement are the survivors times its kernel. Taking the kernel out again
// leaves a Gaussian that fits them there, unless they are flat on its scale.
SmoothPrior ProposedBirths::prior_of_survivors(const Step& step, std::size_t source,
                                               MeasurementIndex j, simd::ConstColumn near) const {
  const Cloud& cloud = survivors_[source].cloud;
  const PositionGaussian measured = step.batch.position_gaussian(j);
  const Matrix2 kernel = kernel_variances(step, source, measured).asDiagonal();
  SmoothPrior prior{.state = moments(cloud, near, step.kernels), .flat = true};
  const Matrix2 spread = prior.state.covariance.topLeftCorner<2, 2>();
  if (const Matrix2 narrowed = kProposal.flat_share * kernel - spread;
      narrowed(0, 0) > 0 && narrowed.determinant() > 0) {
    const Matrix gain = prior.state.covariance.leftCols<2>() * (kernel - spread).inverse();
    prior.state.mean -= gain * (measured.mean - prior.state.mean.head<2>());
    prior.state.covariance += Matrix(gain * prior.state.covariance.topRows<2>());
    prior.flat = false;
  }
  // The fewer the particles nearby, the less their spread says.
  const double effective = std::max(step.kernels.sum(near).effective_count(), 1.0);
  prior.state.covariance += std::max(scotts_share(cloud), 1 / effective) *
                            step.model.birth_sources()[source].state.covariance;
  return prior;
}

Vector2 ProposedBirths::kernel_variances(const Step& step, std::size_t source,
                                         const PositionGaussian& measured) const {
  const Vector2 spread = step.model.birth_sources()[source].state.covariance.diagonal().head<2>();
  return scotts_share(survivors_[source].cloud) * spread + measured.covariance.diagonal();
}

double ProposedBirths::weigh_survivors(const Step& step, std::size_t source, MeasurementIndex j,
                                       Columns& near) const {
  const CloudOfTargets& survivors = survivors_[source];
  const Cloud& cloud = survivors.cloud;
  if (survivors.count == 0) {
    return 0;
  }
  const PositionGaussian measured = step.batch.position_gaussian(j);
  const Vector2 width = kernel_variances(step, source, measured).cwiseSqrt();
  const Vector2 outside =
      (extents_[source].low - measured.mean).cwiseMax(measured.mean - extents_[source].high);
  if ((outside.array() > kProposal.far * width.array()).any()) {
    return 0;
  }
  const auto along = [&](int axis) {
    return simd::Residual{cloud[axis], static_cast<float>(measured.mean[axis] - cloud.origin[axis]),
                          static_cast<float>(1 / width[axis])};
  };
  near = Columns(1, cloud.size());
  const double sum =
      step.kernels.weigh(std::array{along(kX), along(kY)}, cloud.weights(), near[0]).sum;
  return sum > 1e-15 ? survivors.count * sum / (kFullTurn * width.prod()) : 0;
}

UndetectedCount ProposedBirths::count(const Step& step) {
  const simd::Kernels& kernels = step.kernels;
  const std::size_t size = particles_per_source(step.model, step.options, step.batch.size());
  std::vector<UndetectedCount> counts(survivors_.size());
  missed_ = std::vector<CloudOfTargets>(survivors_.size());
  step.executor.for_each_block(survivors_.size(), 1, [&](Range range) {
    const std::size_t s = range.begin;
    const BirthSource& source = step.model.birth_sources()[s];
    Sampler sampler = step.sampler(Draw::kMiss, s);
    const double births = step.transition.births * source.share;
    const double predicted = counts[s].predicted = survivors_[s].count + births;
    std::vector<Cloud> parts;
    const auto add = [&](Cloud part, double count) {
      combine(kernels, 0, {scaled(part.weights(), count / predicted)}, part.weights());
      parts.push_back(std::move(part));
    };
    if (survivors_[s].count > 0) {
      add(survivors_[s].cloud, survivors_[s].count);
    }
    if (births > 0) {
      add(source.draw(size, 1, sampler), births);
    }
    if (parts.empty()) {
      return;
    }
    Cloud cloud = pool_normalized(std::move(parts), kernels);
    Columns missed(1, cloud.size());
    step.batch.detection_probabilities(cloud, kernels, missed[0]);
    combine(kernels, 1, {scaled(missed[0], -step.exposure.thinning)}, missed[0]);
    const double left = kernels.multiply(cloud.weights(), missed[0], cloud.weights()).sum;
    if (left > 1e-20) {
      missed_[s] = {.count = predicted * left, .cloud = resample(cloud, size, sampler)};
      const AgeProfile ages = age_profile(cloud[cloud.state_size()], cloud.weights(), kernels);
      counts[s].missed = UndetectedTargets{left, ages}.times(predicted);
    }
  });
  UndetectedCount all;
  for (const UndetectedCount& of_source : counts) {
    all.predicted += of_source.predicted;
    all.missed.add(of_source.missed);
  }
  return all;
}

std::size_t ProposedBirths::particles() const {
  std::size_t all = 0;
  for (const CloudOfTargets& targets : missed_) {
    all += targets.cloud.size();
  }
  return all;
}

void ProposedBirths::miss(double factor) {
  survivors_ = std::move(missed_);
  for (CloudOfTargets& survivors : survivors_) {
    survivors.count *= factor;
  }
}

void ProposedBirths::spread_like_births(double count, const Setting& setting) {
  Sampler sampler{setting.kernels, Random(0)};
  const std::size_t size = particles_per_source(setting.model, setting.pipeline.filter, 0);
  survivors_.resize(extents_.size());
  for (std::size_t s = 0; count > 0 && s < survivors_.size(); ++s) {
    const BirthSource& source = setting.model.birth_sources()[s];
    survivors_[s] = {.count = count * source.share, .cloud = source.draw(size, 1, sampler)};
  }
}

}  // namespace

std::unique_ptr<UndetectedClouds> make_proposed_births(const Setting& setting,
                                                       ParticleScheme scheme,
                                                       UndetectedState& state) {
  return std::make_unique<ProposedBirths>(setting, scheme, state);
}

}  // namespace covey
