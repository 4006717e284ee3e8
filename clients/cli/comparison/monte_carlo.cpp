#include "covey/cli/comparison/monte_carlo.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <fmt/format.h>

#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/base/executor.h"
#include "covey/core/base/require.h"

namespace covey::cli {
namespace {

/// Adds trials to the results in the order of their numbers, whichever ends first, so that the sums
/// round alike at any thread count. Any thread may use it.
class Collector {
 public:
  Collector(std::vector<VariantResults>& results, std::size_t trials)
      : trials_(static_cast<double>(trials)), results_(results) {}

  void advance(double share_of_a_trial) {
    const std::lock_guard lock(mutex_);
    done_ += share_of_a_trial;
    progress_.show(done_ / trials_);
  }

  /// Trials are numbered through the variants of the first run, then those of the second, ...
  void add(std::size_t number, Trial trial) {
    const std::lock_guard lock(mutex_);
    early_.emplace(number, std::move(trial));
    for (; early_.contains(next_); ++next_) {
      results_[next_ % results_.size()].add(early_.extract(next_).mapped());
    }
  }

 private:
  double trials_;

  std::mutex mutex_;  // Guards what follows.
  std::vector<VariantResults>& results_;
  std::map<std::size_t, Trial> early_;
  std::size_t next_ = 0;
  double done_ = 0;
  ProgressBar progress_{"comparing"};
};

}  // namespace

Comparison run_comparison(const Experiment& experiment, const Scene& scene,
                          const std::vector<Variant>& variants, const Scorer& scorer,
                          std::size_t threads) {
  Comparison comparison{.experiment = experiment};
  for (const Variant& variant : variants) {
    comparison.variants.push_back({.label = variant.label});
  }
  const std::size_t trials = experiment.runs * variants.size();
  Collector collector(comparison.variants, trials);
  std::atomic<bool> failed = false;
  const auto run_one = [&](Range block) {
    if (failed) {
      return;
    }
    const std::size_t variant = block.begin % variants.size();
    const std::uint64_t seed = experiment.first_seed + block.begin / variants.size();
    try {
      collector.add(block.begin, run_trial(scene, scene.pipeline(variant, seed), scorer,
                                           [&](double share) { collector.advance(share); }));
    } catch (const std::exception& error) {
      failed = true;
      throw std::runtime_error(fmt::format("variant {}, seed {}: {}",
                                           in_quotes(variants[variant].label), seed, error.what()));
    }
  };

  const std::size_t helpers = std::min(threads, trials) - 1;
  boost::asio::thread_pool pool(helpers);
  Executor([&](auto job) { boost::asio::post(pool, std::move(job)); }, helpers)
      .for_each_block(trials, 1, run_one);
  return comparison;
}

}  // namespace covey::cli
