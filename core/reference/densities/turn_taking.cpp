#include <algorithm>
#include <map>
#include <utility>

#include "covey/core/association/belief_propagation.h"
#include "covey/core/format/fields.h"
#include "covey/core/reference/densities/densities.h"

namespace covey {
namespace {

/// What one sensor has lately made of one density.
struct Attention {
  /// Rotations since its last turn. Where that is unknown, the next is overdue after a whole one.
  double since = 0.25;
  /// The probability that it was detected on that turn.
  double served = 0;
  /// The probability that it is in a fade, where the sensor cannot detect it.
  double faded = 0;
  /// The expected number of targets that the density stands for.
  double weight = 1;
};

/// What a scan can make of one density, given that it exists.
struct Chances {
  int turns = 0;
  /// The factor on the likelihood of a detection now.
  double detectable = 1;
  /// The probability of no detection, and the part of it that ends in a fade.
  double missed = 1;
  double faded = 0;
};

/// Lets a sensor's chance to detect a density depend on what it made of it before.
///
/// A rotating radar gives each target one *turn* per rotation, counted from its last plot. The turn
/// is taken when the density more likely than not has a plot, so that the beam is there, or else
/// when it is a quarter of a rotation overdue. Only then does a miss count. So the beam's direction
/// need not be known, and no plot is taken by a track that has just had one. Any other sensor gives
/// every target a turn in each scan.
///
/// From turn to turn a target goes into fades and out of them by a Markov chain. A long run of
/// misses is then far likelier than it would be for independent ones.
class TurnTaking final : public Densities {
 public:
  TurnTaking(const Pipeline& pipeline, std::unique_ptr<Densities> inner)
      : inner_(std::move(inner)) {
    for (const SensorOptions& sensor : pipeline.sensors) {
      if (takes_turns(sensor)) {
        sensors_[sensor.name].period = sensor.rotation_period;
      }
    }
  }

  void predict(const Step& step) override {
    for (auto& [name, sensor] : sensors_) {
      const double rotations = sensor.period ? step.transition.dt / *sensor.period : 0;
      for (Attention& attention : sensor.densities) {
        attention.since = std::min(attention.since + rotations, kMostTurns);
      }
    }
    inner_->predict(step);
  }

  Evidence weigh(const Step& step) override {
    const SensorOptions& options = step.batch.sensor().options();
    const auto sensor = sensors_.find(options.name);
    if (sensor == sensors_.end()) {
      return inner_->weigh(step);
    }
    const std::vector<Attention>& densities = sensor->second.densities;
    Pairs coming;
    if (step.preview != nullptr) {  // First, since an update follows on from the last weighing.
      coming = inner_
                   ->weigh({step.model, step.options, step.transition, *step.preview, step.random,
                            step.executor, step.kernels})
                   .likelihoods;
    }
    Evidence evidence = inner_->weigh(step);
    const std::vector<Standing> standings = options.rotation_period
                                                ? contest(step, densities, evidence, coming)
                                                : std::vector<Standing>(densities.size());
    Pairs likelihoods;
    likelihoods.count_dropped(evidence.likelihoods.dropped());
    chances_.clear();
    for (std::size_t i = 0; i < densities.size(); ++i) {
      double& detection = evidence.detection_probabilities[i];
      const double existence = existence_of(densities[i]);
      const double missed_in_contest = 1 - existence * detection * availability(densities[i]);
      const Chances& chances = chances_.emplace_back(
          chances_of(densities[i], standings[i].turns, detection, options.fading));
      detection = 1 - chances.missed;
      // It keeps the odds of a detection what they were in the contest.
      const double factor =
          options.rotation_period
              ? standings[i].free * (1 - existence * detection) / missed_in_contest
              : 1;
      for (const auto& [j, likelihood] : evidence.likelihoods[i]) {
        likelihoods.add(j, likelihood * chances.detectable * factor);
      }
      likelihoods.end_row();
    }
    evidence.likelihoods = std::move(likelihoods);
    return evidence;
  }

  Posteriors update(const Step& step, std::span<const AssociationWeights> kept,
                    std::span<const NewTrack> born, StepSummary& summary) override {
    for (auto& [name, sensor] : sensors_) {
      const bool scans = name == step.batch.sensor().options().name;
      std::vector<Attention> next;
      next.reserve(kept.size() + born.size());
      for (const AssociationWeights& blend : kept) {
        const Attention& before = sensor.densities[blend.prior];
        next.push_back(scans ? after(before, chances_[blend.prior], blend) : before);
        next.back().weight = blend.weight();
      }
      for (const NewTrack& first : born) {
        next.push_back(scans ? Attention{.since = 0, .served = 1} : Attention{});
        next.back().weight = first.weight;
      }
      sensor.densities = std::move(next);
    }
    return inner_->update(step, kept, born, summary);
  }

  Undetected& undetected() override { return inner_->undetected(); }

  void mix(const Step& step, const Mixtures& mixtures) override {
    for (auto& [name, sensor] : sensors_) {
      std::vector<Attention> mixed(mixtures.size());
      for (std::size_t i = 0; i < mixtures.size(); ++i) {
        const double total = mixed[i].weight = total_weight(mixtures[i]);
        mixed[i].since =
            sensor.densities[std::ranges::max(mixtures[i], {}, &Share::weight).member].since;
        for (const auto& [member, weight] : mixtures[i]) {
          mixed[i].served += weight / total * sensor.densities[member].served;
          mixed[i].faded += weight / total * sensor.densities[member].faded;
        }
      }
      sensor.densities = std::move(mixed);
    }
    inner_->mix(step, mixtures);
  }

  [[nodiscard]] const GaussianSet& moments() const override { return inner_->moments(); }

  void archive(Archive& archive, const Setting& setting, std::size_t size) override {
    archive.by_name(sensors_, [&](Archive& section, SensorState& sensor) {
      archive_attention(section, sensor.densities, size);
    });
    inner_->archive(archive, setting, size);
    for (auto& [name, sensor] : sensors_) {  // For those that a change of pipeline has added.
      sensor.densities.resize(size);
    }
  }

 private:
  static constexpr double kMostTurns = 200;
  /// In a contest, the least chance of a plot that no density explains, within one's noise.
  static constexpr double kStrangers = 1e-9;

  /// How a density comes out of the contest for plots.
  struct Standing {
    int turns = 1;
    /// The probability that it takes none of the coming plots, given that it takes none now.
    double free = 1;
  };

  struct SensorState {
    std::optional<double> period;
    std::vector<Attention> densities;
  };

  static double unserved(const Attention& attention) {
    return attention.since < 0.5 ? std::max(1 - attention.served, 0.0) : 1;
  }

  static double availability(const Attention& attention) {
    return unserved(attention) * std::max(1 - attention.faded, 0.0);
  }

  static double existence_of(const Attention& attention) {
    return std::min(attention.weight, 0.999);
  }

  /// Associates the densities with this scan's plots and the `coming` ones together. Or else the
  /// first plot of a group would go to whichever track is near, though its own comes a moment
  /// later.
  static std::vector<Standing> contest(const Step& step, std::span<const Attention> densities,
                                       const Evidence& evidence, const Pairs& coming) {
    const std::size_t own = step.batch.size();
    Association all{.missed = std::vector<double>(densities.size())};
    for (const MeasurementBatch* plots : {&step.batch, step.preview}) {
      for (MeasurementIndex j = 0; plots != nullptr && j < plots->size(); ++j) {
        all.unclaimed.push_back(plots->clutter_intensity(j) +
                                kStrangers * plots->peak_likelihood(j));
      }
    }
    for (std::size_t i = 0; i < densities.size(); ++i) {
      const double present = existence_of(densities[i]) * availability(densities[i]);
      all.missed[i] = 1 - present * evidence.detection_probabilities[i];
      for (const auto& [j, likelihood] : evidence.likelihoods[i]) {
        all.pairs.add(j, present * likelihood);
      }
      for (const auto& [j, likelihood] : i < coming.rows() ? coming[i] : std::span<const Pair>()) {
        all.pairs.add(own + j, present * likelihood);
      }
      all.pairs.end_row();
    }

    const AssociationMarginals marginals = propagate_beliefs(std::move(all), step.executor);
    std::vector<Standing> standings(densities.size());
    for (std::size_t i = 0; i < densities.size(); ++i) {
      double now = 0;
      double later = 0;
      for (const auto& [j, probability] : marginals.pairs[i]) {
        (j < own ? now : later) += probability;
      }
      const double turns = densities[i].since + (now > 0.5 ? 0.5 : -0.25);
      standings[i] = {static_cast<int>(std::max(turns, 0.0)),
                      later > 0 ? marginals.missed[i] / (marginals.missed[i] + later) : 1};
    }
    return standings;
  }

  static Chances chances_of(const Attention& attention, int turns, double detection,
                            const FadingOptions& fading) {
    double faded = attention.faded;
    double clear = 1 - faded;
    double detectable = clear * unserved(attention);
    for (int turn = 0; turn < turns; ++turn) {
      const double flow = clear * fading.probability.value_or(0) - faded / fading.length;
      faded += flow;
      detectable = clear - flow;
      clear = detectable * (1 - detection);
    }
    return {turns, detectable, turns == 0 ? 1 : std::clamp(clear + faded, 0.0, 1.0), faded};
  }

  static Attention after(const Attention& before, const Chances& chances,
                         const AssociationWeights& blend) {
    const double missed = blend.weight() > 0 ? blend.missed / blend.weight() : 1;
    return {.since = missed < 0.5 ? 0 : std::max(before.since - chances.turns, -1.0),
            .served = 1 - missed + (chances.turns == 0 ? missed * (1 - unserved(before)) : 0),
            .faded = chances.missed > 0
                         ? missed * std::clamp(chances.faded / chances.missed, 0.0, 1.0)
                         : 0};
  }

  static void archive_attention(Archive& archive, std::vector<Attention>& all, std::size_t size) {
    archive.expect(size, sizeof(Attention));
    all.resize(size);
    for (Attention& attention : all) {
      archive.value(attention.since, {-1, kMostTurns}, "time since a turn");
      archive.value(attention.served, stored::kShare, "probability of a detection");
      archive.value(attention.faded, stored::kShare, "probability of a fade");
      archive.value(attention.weight, stored::kExpectedCount, "weight of a density");
    }
  }

  std::unique_ptr<Densities> inner_;
  /// Only those that rotate or fade.
  std::map<std::string, SensorState> sensors_;
  std::vector<Chances> chances_;  ///< From weigh() to update().
};

}  // namespace

std::unique_ptr<Densities> with_turns(const Pipeline& pipeline, std::unique_ptr<Densities> inner) {
  return std::make_unique<TurnTaking>(pipeline, std::move(inner));
}

}  // namespace covey
