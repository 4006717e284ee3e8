#pragma once

#include <map>
#include <memory>
#include <optional>

#include "covey/core/filtering/step.h"
#include "covey/core/learning/learner.h"
#include "covey/core/reporting/track_ids.h"
#include "covey/core/smoothing/smoother.h"

namespace covey {

/// A pipeline's filter and smoother, for scans that are checked and in order. One thread at a time
/// may use it.
class Estimator {
 public:
  Estimator(Pipeline resolved, Executor executor, const simd::Kernels& kernels);
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;

  /// A scan that is older than the one before starts the tracking anew. `preview` holds the
  /// measurements that its sensor makes next, as far as they are known.
  Update process(const Scan& given, const std::vector<double>& preview = {});

  /// In place of process(), for an estimator that only judges its pipeline: the logarithm of the
  /// scan's likelihood given those before. The filter must be a TOMB/P.
  double log_likelihood(const Scan& scan, const std::vector<double>& preview);

  /// The next of the smoothed sets still in the window.
  std::optional<Update> release_tail();

  void archive(Archive& archive);

  /// See Tracker::omit_smoothed().
  void omit_smoothed(bool omits) { omits_smoothed_ = omits; }
  [[nodiscard]] bool omits_smoothed() const { return omits_smoothed_; }

  [[nodiscard]] const Pipeline& pipeline() const { return pipeline_; }
  [[nodiscard]] const Executor& executor() const { return executor_; }
  [[nodiscard]] const simd::Kernels& kernels() const { return kernels_; }
  [[nodiscard]] std::uint64_t sequence() const { return sequence_; }
  [[nodiscard]] std::optional<Time> time() const { return time_; }

 private:
  [[nodiscard]] std::unique_ptr<Smoother> make_smoother() const;
  /// Without an `update` it asks for the likelihood, and learns nothing.
  Posterior filter(const Scan& scan, const std::vector<double>& preview,
                   const Transition& transition, Update* update);
  [[nodiscard]] Transition transition_to(Time time) const;
  /// How far a rotating radar has turned since its scan before.
  double turn_to(const Scan& scan);
  /// How many of the oldest scans in the window are to be smoothed now.
  [[nodiscard]] std::size_t scans_due() const;
  /// Of fewer, if that many would not fit in one update.
  std::vector<Estimates> smooth_oldest(std::size_t count);
  /// Takes their scans out of the window.
  void add_smoothed(std::vector<Estimates> posteriors, Update& update);
  TargetSet publish(Estimates posterior, std::span<const std::string> tags);

  const Pipeline pipeline_;
  const Executor executor_;
  const simd::Kernels& kernels_;
  const Model model_{pipeline_};
  const std::vector<std::string> state_terms_ = state_terms(pipeline_.motion);

  std::unique_ptr<Filter> filter_;
  std::unique_ptr<Smoother> smoother_ = make_smoother();
  Learner learner_{pipeline_, model_};
  TrackIds ids_;
  std::optional<Time> time_;
  std::map<std::string, std::optional<Time>> last_plots_;  ///< Of each rotating radar.
  std::uint64_t sequence_ = 0;
  bool omits_smoothed_ = false;
};

}  // namespace covey
