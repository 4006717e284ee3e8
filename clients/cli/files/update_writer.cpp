#include "covey/cli/files/update_writer.h"

#include <span>
#include <utility>

#include <fmt/compile.h>
#include <fmt/format.h>

namespace covey::cli {
namespace {

constexpr std::size_t kCommonTerms = 4;  // x, y, vx, vy

std::optional<OutputFile> open(const std::string& path, std::string_view header) {
  std::optional<OutputFile> file = open_if_named(path);
  if (file) {
    file->write(header);
  }
  return file;
}

std::string estimates_header(const std::vector<std::string>& state_terms) {
  std::string header = "time,id,x,y,vx,vy,existence,detected,var_x,var_y,cov_xy";
  for (const std::string& term : std::span(state_terms).subspan(kCommonTerms)) {
    header += "," + term;
  }
  return header + "\n";
}

/// Each number has the fewest digits that read back exactly.
void write_estimates(const TargetSet& set, OutputFile& file) {
  const std::string time = format_time(set.time);
  fmt::memory_buffer rows;
  const fmt::appender out(rows);
  for (std::size_t i = 0; i < set.size(); ++i) {
    const auto state = set.state(i);
    fmt::format_to(out, FMT_COMPILE("{},{},{},{},{},{},{},{},{},{},{}"), time,
                   static_cast<std::uint64_t>(set.ids[i]), state[0], state[1], state[2], state[3],
                   set.existences[i], set.detected[i] ? 1 : 0, set.covariance(i, 0, 0),
                   set.covariance(i, 1, 1), set.covariance(i, 0, 1));
    for (const double value : state.subspan(kCommonTerms)) {
      fmt::format_to(out, FMT_COMPILE(",{}"), value);
    }
    rows.push_back('\n');
  }
  file.write({rows.data(), rows.size()});
}

}  // namespace

UpdateWriter::UpdateWriter(const OutputPaths& paths, const std::vector<std::string>& state_terms)
    : filtered_file_(open(paths.filtered, estimates_header(state_terms))),
      smoothed_file_(open(paths.smoothed, estimates_header(state_terms))),
      cardinality_file_(open(paths.cardinality, "time,mean,variance,count,smoothed_mean\n")) {}

bool UpdateWriter::writes_to_terminal() const {
  return filtered_file_ && filtered_file_->is_terminal();
}

void UpdateWriter::add(Update update) {
  caps_.add(update.summary);
  // An update without a filtered set comes after the last scan.
  if (!update.filtered || (filtered_ && filtered_->time != update.filtered->time)) {
    release_filtered();
  }
  filtered_ = std::move(update.filtered);
  if (update.smoothed) {
    if (smoothed_ && smoothed_->time != update.smoothed->time) {
      release_smoothed();
    }
    smoothed_ = std::move(update.smoothed);
  }
}

void UpdateWriter::flush() {
  for (std::optional<OutputFile>* file : {&filtered_file_, &smoothed_file_, &cardinality_file_}) {
    if (*file) {
      (*file)->flush();
    }
  }
}

void UpdateWriter::close() {
  release_filtered();
  release_smoothed();
  while (!awaiting_smoothed_.empty()) {
    write_cardinality(std::nullopt);
  }
  flush();
  caps_.warn();
}

void UpdateWriter::release_filtered() {
  if (const auto set = std::exchange(filtered_, std::nullopt)) {
    if (filtered_file_) {
      write_estimates(*set, *filtered_file_);
    }
    awaiting_smoothed_.push_back(
        {set->time, set->cardinality.mean, set->cardinality.variance, set->size()});
  }
}

void UpdateWriter::release_smoothed() {
  if (const auto set = std::exchange(smoothed_, std::nullopt)) {
    if (smoothed_file_) {
      write_estimates(*set, *smoothed_file_);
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
  if (cardinality_file_) {
    cardinality_file_->write(fmt::format("{},{},{},{},{}\n", format_time(row.time), row.mean,
                                         row.variance, row.count,
                                         smoothed_mean ? fmt::to_string(*smoothed_mean) : ""));
  }
}

}  // namespace covey::cli
