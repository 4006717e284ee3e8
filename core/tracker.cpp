#include "covey/core/tracker.h"

#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/core/estimator.h"
#include "covey/core/format/outline.h"
#include "covey/core/intake/held_scans.h"
#include "covey/core/tracker_internals.h"

namespace covey {

class Tracker::Implementation {
 public:
  Implementation(const Pipeline& resolved, Executor executor, const simd::Kernels& kernels)
      : held(resolved), estimator(resolved, std::move(executor), kernels) {}

  void require_open() const {
    if (finished) {
      throw InvalidInput("the tracker is finished and takes no more scans");
    }
  }

  void archive(Archive& archive) {
    archive_outline(archive, estimator.pipeline());
    archive.flag(finished);
    held.archive(archive);
    estimator.archive(archive);
  }

  /// One without any state, which works as this one does.
  [[nodiscard]] std::unique_ptr<Implementation> successor(const Pipeline& resolved) const {
    auto next =
        std::make_unique<Implementation>(resolved, estimator.executor(), estimator.kernels());
    next->estimator.omit_smoothed(estimator.omits_smoothed());
    return next;
  }

  HeldScans held;
  Estimator estimator;
  bool finished = false;
};

Tracker::Tracker(const Pipeline& pipeline, Executor executor)
    : Tracker(pipeline, std::move(executor), simd::best_kernels()) {}

Tracker::Tracker(const Pipeline& pipeline, Executor executor, const simd::Kernels& kernels)
    : implementation_(
          std::make_unique<Implementation>(resolve(pipeline), std::move(executor), kernels)) {}

Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;
Tracker::~Tracker() = default;

std::optional<ScanRefusal> Tracker::push(Scan scan) {
  implementation_->require_open();
  std::optional<ScanRefusal> refusal = implementation_->held.check(scan);
  if (!refusal) {
    implementation_->held.add(std::move(scan));
  }
  return refusal;
}

std::optional<Update> Tracker::next() {
  const std::optional<HeldScans::Due> due = implementation_->held.next_due();
  if (!due) {
    return std::nullopt;
  }
  Update update = implementation_->estimator.process(due->scan, due->preview);
  update.summary.wild_scans = implementation_->held.take_set_aside();
  return update;
}

void Tracker::flush() {
  implementation_->held.flush();
}

Update Tracker::process(const Scan& scan) {
  implementation_->require_open();
  HeldScans& held = implementation_->held;
  if (!held.empty()) {
    throw InvalidInput("the tracker holds scans from push(), and this one cannot overtake them");
  }
  if (const auto refusal = held.check(scan)) {
    throw InvalidInput(refusal->message);
  }
  held.pass(scan);
  return implementation_->estimator.process(scan);
}

std::optional<Update> Tracker::finish() {
  implementation_->finished = true;
  implementation_->held.drain();
  std::optional<Update> update = next();
  return update ? std::move(update) : implementation_->estimator.release_tail();
}

void Tracker::omit_smoothed(bool omits) {
  implementation_->estimator.omit_smoothed(omits);
}

std::string Tracker::save() const {
  return Archive::save([&](Archive& archive) { implementation_->archive(archive); });
}

void Tracker::restore(std::string_view checkpoint) {
  auto restored = implementation_->successor(implementation_->estimator.pipeline());
  Archive::load(checkpoint, [&](Archive& archive) { restored->archive(archive); });
  implementation_ = std::move(restored);
}

// Going by way of a checkpoint leaves nothing behind that was derived from the old pipeline.
std::vector<Update> Tracker::change(const Pipeline& pipeline) {
  const Pipeline resolved = resolve(pipeline);
  check_change(implementation_->estimator.pipeline(), resolved);
  std::vector<Update> updates;
  implementation_->held.drain();
  while (std::optional<Update> update = next()) {
    updates.push_back(std::move(*update));
  }
  auto changed = implementation_->successor(resolved);
  Archive::transfer([&](Archive& archive) { implementation_->archive(archive); },
                    [&](Archive& archive) { changed->archive(archive); });
  implementation_ = std::move(changed);
  return updates;
}

std::uint64_t Tracker::sequence() const {
  return implementation_->estimator.sequence();
}

std::optional<Time> Tracker::time() const {
  return implementation_->estimator.time();
}

const ScanOrder& TrackerInternals::order_of(const Tracker& tracker) {
  return tracker.implementation_->held.order();
}

}  // namespace covey
