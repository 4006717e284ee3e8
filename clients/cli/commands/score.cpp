#include <algorithm>

#include <fmt/format.h>

#include "covey/cli/commands/commands.h"
#include "covey/cli/input/csv_reader.h"
#include "covey/cli/input/export_columns.h"
#include "covey/cli/input/point_reader.h"
#include "covey/cli/terminal/messages.h"
#include "covey/cli/terminal/progress_bar.h"
#include "covey/core/metrics/scorer.h"

namespace covey::cli {
namespace {

/// Gives `estimates` an entry for each scan, and checks that it has no others.
void add_scan_times(const ScoreOptions& options, PointsByTime& estimates) {
  const std::unique_ptr<Table> scans = open_table(options.scans);
  const std::size_t time = scans->column("time");
  const ExportColumns export_columns(*scans, options.scans.path);
  PointsByTime at_scans;
  while (scans->next_row()) {
    if (export_columns.names_a_file() && scans->cell(time).empty()) {
      continue;
    }
    const Time scanned = scans->time(time);
    at_scans.insert(estimates.extract(scanned));
    at_scans.try_emplace(scanned);
  }
  if (!estimates.empty()) {
    throw InvalidInput(fmt::format("{}: has estimates at time {}, but {} has no scan then",
                                   options.estimates, format_time(estimates.begin()->first),
                                   options.scans.path));
  }
  estimates = std::move(at_scans);
}

}  // namespace

void score(const ScoreOptions& options) {
  Scorer scorer(options.cutoff, options.order);
  PointsByTime truth = read_points(options.truth);
  PointsByTime estimates = read_points(options.estimates);
  if (!estimates.empty() && !truth.empty() &&
      std::ranges::none_of(estimates, [&](const auto& set) { return truth.contains(set.first); })) {
    tell("warning: the estimates and the truth have no time in common");
  }
  if (options.scans.path.empty()) {
    for (const auto& [time, points] : truth) {
      estimates.try_emplace(time);
    }
  } else {
    add_scan_times(options, estimates);
  }

  ProgressBar progress("scoring");
  for (const auto& [time, points] : estimates) {
    scorer.add(truth[time], points);
    progress.show(static_cast<double>(scorer.times()) / static_cast<double>(estimates.size()));
  }
  const Score mean = scorer.mean();
  OutputFile out("-");
  out.write(
      fmt::format("times     {}\nospa      {:.6g}\ngospa     {:.6g}\nmissed    {:.6g}\nfalse     "
                  "{:.6g}\nswitches  {}\n",
                  scorer.times(), mean.ospa, mean.gospa, mean.missed_targets, mean.false_targets,
                  mean.switches));
  out.flush();
}

}  // namespace covey::cli
