#include <algorithm>
#include <utility>

#include "covey/core/filtering/imm.h"
#include "covey/core/gaussian/reduction.h"
#include "covey/core/pmb/steps.h"

namespace covey::pmb {
namespace {

/// Which of the offspring merge, and the hypotheses that they then are. The members of `tracks` are
/// numbered only once all parts are joined.
struct Reduction : Hypotheses {
  void reserve(std::size_t count) {
    for (Mixtures* mixtures : {&groups, &tracks, &parents}) {
      mixtures->reserve(count);
    }
    measurements.reserve(count + count / 4);
  }

  static Reduction join(std::span<const Reduction> parts, const Executor& executor) {
    return {{Mixtures::join(parts, &Reduction::tracks, executor),
             Mixtures::join(parts, &Reduction::parents, executor),
             concatenated(parts, &Reduction::measurements, executor)},
            Mixtures::join(parts, &Reduction::groups, executor)};
  }

  /// A track of one hypothesis. Its parent, if it has one, is added already.
  void add_single(Share member, MeasurementIndex measurement) {
    groups.add(member);
    groups.end_row();
    tracks.add({.weight = 1});
    tracks.end_row();
    parents.end_row();
    measurements.push_back(measurement);
  }

  /// A track whose `groups` are those from `first_group` on. Its parents start at `first_parent`.
  void add_groups(std::size_t first_group, double whole, const Offspring& offspring,
                  std::size_t first_parent) {
    for (std::size_t k = first_group; k < groups.size(); ++k) {
      const std::span<const Share> group = groups[k];
      const double total = total_weight(group);
      tracks.add({.weight = total / whole});
      for (const auto& [branch, weight] : group) {
        parents.add({offspring.branches.entries()[branch].parent - first_parent, weight / total});
      }
      parents.end_row();
      measurements.push_back(offspring.measurements[group.front().member]);
    }
    tracks.end_row();
  }

  Mixtures groups;
};

Memory merged_memory(const HypothesisTable& table, std::span<const Share> group,
                     std::size_t sensor) {
  const auto memory_of = [&](const Share& share) {
    return table.memories[share.member * table.sensors + sensor];
  };
  if (group.size() == 1) {
    return memory_of(group.front());
  }
  double own = 0;
  for (const Share& share : group) {
    own += share.weight * memory_of(share).own_share;
  }
  Memory merged{.own_share = own / total_weight(group)};
  for (const Share& share : group) {
    const double part = share.weight * memory_of(share).own_share / own;
    merged.detected += part * memory_of(share).detected;
    merged.faded += part * memory_of(share).faded;
  }
  return merged;
}

HypothesisTable merged(const HypothesisTable& table, const Mixtures& groups,
                       const Executor& executor) {
  HypothesisTable result = table.alike();
  if (table.modes == 1) {
    result.states = mix(table.states, groups, executor);
  } else {
    const Mixtures by_mode = imm::merging(table.mode_weights, table.modes, groups);
    result.states = mix(table.states, by_mode, executor);
    result.mode_weights = imm::weights_of(by_mode);
  }
  result.memories.resize(groups.size() * table.sensors);
  for (std::size_t k = 0; k < result.memories.size(); ++k) {
    result.memories[k] = merged_memory(table, groups[k / table.sensors], k % table.sensors);
  }
  return result;
}

}  // namespace

GaussianSet moments_of(const HypothesisTable& hypotheses, const Executor& executor) {
  return hypotheses.modes > 1
             ? mix(hypotheses.states, imm::densities(hypotheses.mode_weights, hypotheses.modes),
                   executor)
             : hypotheses.states;
}

HypothesisTable reduce(const Context& context, const Prediction& prediction,
                       const Survivors& survivors, Offspring offspring, Posterior& posterior) {
  constexpr std::size_t kTracksPerBlock = 1024;
  const Rows<Branch>& branches = offspring.branches;
  const bool has_branched = branches.entries().size() > branches.size();
  const GaussianSet without_modes = has_branched && offspring.hypotheses.modes > 1
                                        ? moments_of(offspring.hypotheses, context.executor)
                                        : GaussianSet();
  const GaussianSet& moments =
      offspring.hypotheses.modes > 1 ? without_modes : offspring.hypotheses.states;
  const double threshold = context.tuning.merge_share * context.options.merge_threshold;
  const auto fill = [&](Range range, Reduction& part) {
    std::vector<Share> mixture;
    for (std::size_t i = range.begin; i < std::min(range.end, branches.size()); ++i) {
      const Range own = branches.range_of(i);
      const std::size_t first_parent = prediction.mixtures.range_of(survivors.kept[i].prior).begin;
      if (own.size() == 1) {
        part.parents.add({branches[i].front().parent - first_parent, 1});
        part.add_single({own.begin, branches[i].front().outcome.weight},
                        offspring.measurements[own.begin]);
        continue;
      }
      mixture.clear();
      for (std::size_t k = own.begin; k < own.end; ++k) {
        mixture.push_back({k, branches.entries()[k].outcome.weight});
      }
      const std::size_t first_group = part.groups.size();
      group_alike(moments, mixture, threshold, offspring.allowances[i], part.groups);
      part.add_groups(first_group, total_weight(mixture), offspring, first_parent);
    }
    for (std::size_t i = std::max(range.begin, branches.size()); i < range.end; ++i) {
      const NewTrack& born = survivors.born[i - branches.size()];
      part.add_single({branches.entries().size() + i - branches.size(), born.weight},
                      born.measurement);
    }
  };
  auto reduction = collect<Reduction>(context.executor, posterior.size(), kTracksPerBlock, fill);

  HypothesisTable table = has_branched
                              ? merged(offspring.hypotheses, reduction.groups, context.executor)
                              : std::move(offspring.hypotheses);
  const std::span<Share> hypotheses = reduction.tracks.entries();
  table.weights.resize(hypotheses.size());
  for_each_index(context.executor, hypotheses.size(), [&](std::size_t k) {
    hypotheses[k].member = k;
    table.weights[k] = hypotheses[k].weight;
  });
  posterior.hypotheses = std::move(static_cast<Hypotheses&>(reduction));
  if (table.modes > 1) {
    set_states(posterior, moments_of(table, context.executor), context.executor);
  } else {
    set_states(posterior, table.states, context.executor);
  }
  return table;
}

}  // namespace covey::pmb
