#include "covey/cli/output/update_writer.h"

#include <unordered_map>
#include <utility>

#include <fmt/format.h>

namespace covey::cli {
namespace {

/// Gives the targets of `later` the detections and tags that an `earlier` scan of its time brought.
void carry_detections(const TargetSet& earlier, TargetSet& later) {
  std::unordered_map<TrackId, std::size_t> detected;
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    if (earlier.detected[i]) {
      detected[earlier.ids[i]] = i;
    }
  }
  later.tags.resize(earlier.tags.empty() ? later.tags.size() : later.size());
  for (std::size_t i = 0; i < later.size(); ++i) {
    if (const auto found = detected.find(later.ids[i]); found != detected.end()) {
      later.detected[i] = true;
      if (!earlier.tags.empty() && later.tags[i].empty()) {
        later.tags[i] = earlier.tags[found->second];
      }
    }
  }
}

}  // namespace

UpdateWriter::UpdateWriter(const OutputPaths& paths, const Pipeline& pipeline, Executor executor)
    : cardinality_as_json_(format_of(paths.cardinality, "") == "jsonl") {
  Contents contents(pipeline);
  contents.executor = std::move(executor);
  require_writable(format_of(paths.filtered, paths.format), contents);
  require_writable(format_of(paths.smoothed, paths.format), contents);
  filtered_file_ = open_estimates(paths.filtered, paths.format, contents);
  smoothed_file_ = open_estimates(paths.smoothed, paths.format, contents);
  cardinality_file_ = open_if_named(paths.cardinality);
  if (cardinality_file_ && !cardinality_as_json_) {
    cardinality_file_->write("time,mean,variance,count,smoothed_mean\n");
  }
}

bool UpdateWriter::writes_to_terminal() const {
  return filtered_file_ && filtered_file_->file.is_terminal();
}

void UpdateWriter::add(Update update) {
  caps_.add(update.summary);
  findings_.add(update);
  // An update without a filtered set comes after the last scan.
  if (!update.filtered || (filtered_ && filtered_->time != update.filtered->time)) {
    release_filtered();
  } else if (filtered_) {
    carry_detections(*filtered_, *update.filtered);
  }
  filtered_ = std::move(update.filtered);
  for (TargetSet& set : update.smoothed_before) {
    add_smoothed(std::move(set));
  }
  if (update.smoothed) {
    add_smoothed(std::move(*update.smoothed));
  }
}

void UpdateWriter::add_smoothed(TargetSet set) {
  if (smoothed_ && smoothed_->time == set.time) {
    carry_detections(*smoothed_, set);
  } else {
    release_smoothed();
  }
  smoothed_ = std::move(set);
}

void UpdateWriter::flush() {
  for (Estimates* estimates : {filtered_file_.get(), smoothed_file_.get()}) {
    if (estimates != nullptr) {
      estimates->file.flush();
    }
  }
  if (cardinality_file_) {
    cardinality_file_->flush();
  }
}

void UpdateWriter::close() {
  release_filtered();
  release_smoothed();
  while (!awaiting_smoothed_.empty()) {
    write_cardinality(std::nullopt);
  }
  for (Estimates* estimates : {filtered_file_.get(), smoothed_file_.get()}) {
    if (estimates != nullptr) {
      estimates->finish();
    }
  }
  flush();
  caps_.warn();
  findings_.conclude();
}

void UpdateWriter::release_filtered() {
  if (const auto set = std::exchange(filtered_, std::nullopt)) {
    if (filtered_file_) {
      filtered_file_->add(*set);
    }
    if (cardinality_file_) {
      awaiting_smoothed_.push_back(
          {set->time, set->cardinality.mean, set->cardinality.variance, set->size()});
    }
  }
}

void UpdateWriter::release_smoothed() {
  if (const auto set = std::exchange(smoothed_, std::nullopt)) {
    if (smoothed_file_) {
      smoothed_file_->add(*set);
    }
    // One that skips to the latest update misses smoothed sets.
    while (!awaiting_smoothed_.empty() && awaiting_smoothed_.front().time < set->time) {
      write_cardinality(std::nullopt);
    }
    // A subscriber that joins late gets a few smoothed sets whose filtered ones it never saw.
    if (!awaiting_smoothed_.empty() && awaiting_smoothed_.front().time == set->time) {
      write_cardinality(set->cardinality.mean);
    }
  }
}

void UpdateWriter::write_cardinality(std::optional<double> smoothed_mean) {
  const CardinalityRow row = awaiting_smoothed_.front();
  awaiting_smoothed_.pop_front();
  if (!cardinality_file_) {
    return;
  }
  const std::string_view form =
      cardinality_as_json_
          ? "{{\"time\":{},\"mean\":{},\"variance\":{},\"count\":{},\"smoothed_mean\":{}}}\n"
          : "{},{},{},{},{}\n";
  const std::string_view absent = cardinality_as_json_ ? "null" : "";
  cardinality_file_->write(
      fmt::format(fmt::runtime(form), format_time(row.time), row.mean, row.variance, row.count,
                  smoothed_mean ? fmt::to_string(*smoothed_mean) : std::string(absent)));
}

}  // namespace covey::cli
