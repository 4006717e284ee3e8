#include "covey/server/cluster/ownership/placement.h"

#include <algorithm>
#include <limits>
#include <optional>

#include <zlib.h>

namespace covey::server {
namespace {

/// Idle trackers count too, so that they spread evenly, and slight differences move nothing.
double weight(double load) {
  constexpr double kIdleWeight = 0.02;
  return kIdleWeight + load;
}

class Scales {
 public:
  explicit Scales(const std::vector<Taker>& takers) : takers_(takers) {
    for (const Taker& taker : takers) {
      double& sum = sums_.emplace_back();
      for (const auto& [instance, load] : taker.held) {
        sum += weight(load);
      }
    }
  }

  /// Per thread, with `more`.
  [[nodiscard]] double share(std::size_t taker, double more = 0) const {
    return (sums_[taker] + more) / takers_[taker].threads;
  }

  [[nodiscard]] double mean_share() const {
    double sum = 0;
    double threads = 0;
    for (std::size_t i = 0; i < takers_.size(); ++i) {
      sum += sums_[i];
      threads += takers_[i].threads;
    }
    return sum / threads;
  }

  /// The taker that would be least busy with the tracker.
  [[nodiscard]] std::optional<std::size_t> lightest(const std::string& instance,
                                                    double more) const {
    std::optional<std::size_t> best;
    for (std::size_t i = 0; i < takers_.size(); ++i) {
      if (!takers_[i].declined.contains(instance) &&
          (!best || share(i, more) < share(*best, more))) {
        best = i;
      }
    }
    return best;
  }

  void add(std::size_t taker, double more) { sums_[taker] += more; }

 private:
  const std::vector<Taker>& takers_;
  std::vector<double> sums_;
};

}  // namespace

std::map<std::string, std::string> place(const Loads& orphans, const std::vector<Taker>& takers) {
  std::vector<std::pair<std::string, double>> order(orphans.begin(), orphans.end());
  std::ranges::stable_sort(order, std::greater(), [](const auto& orphan) { return orphan.second; });
  Scales scales(takers);
  std::map<std::string, std::string> placed;
  for (const auto& [instance, load] : order) {
    if (const auto taker = scales.lightest(instance, weight(load))) {
      scales.add(*taker, weight(load));
      placed[instance] = takers[*taker].id;
    }
  }
  return placed;
}

std::string place_by_lot(const std::string& orphan, const std::vector<Taker>& takers) {
  std::pair<uLong, std::string> best;
  for (const Taker& taker : takers) {
    if (const std::string lot = orphan + taker.id; !taker.declined.contains(orphan)) {
      best = std::max(
          best, {crc32_z(0, reinterpret_cast<const Bytef*>(lot.data()), lot.size()), taker.id});
    }
  }
  return best.second;
}

// A move must leave its taker clearly less busy than the giver was, so none is ever worth undoing.
std::vector<std::string> surplus(const std::string& id, const std::vector<Taker>& takers,
                                 std::set<std::string> movable) {
  constexpr double kMargin = 0.9;
  const auto giver =
      static_cast<std::size_t>(std::ranges::find(takers, id, &Taker::id) - takers.begin());
  std::vector<std::string> given;
  for (Scales scales(takers); giver < takers.size() && scales.share(giver) > scales.mean_share();) {
    struct Move {
      double busiest = std::numeric_limits<double>::infinity();
      std::string instance;
      std::size_t taker = 0;
      double weight = 0;
    } best;
    for (const std::string& instance : movable) {
      const double moved = weight(takers[giver].held.at(instance));
      const std::size_t taker = scales.lightest(instance, moved).value_or(giver);
      const double busiest = std::max(scales.share(taker, moved), scales.share(giver, -moved));
      if (scales.share(taker, moved) < kMargin * scales.share(giver) && busiest < best.busiest) {
        best = {busiest, instance, taker, moved};
      }
    }
    if (best.instance.empty()) {
      break;
    }
    scales.add(giver, -best.weight);
    scales.add(best.taker, best.weight);
    movable.erase(best.instance);
    given.push_back(best.instance);
  }
  return given;
}

}  // namespace covey::server
