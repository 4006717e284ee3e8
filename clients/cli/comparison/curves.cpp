#include <algorithm>
#include <cmath>
#include <filesystem>

#include <fmt/format.h>

#include "covey/cli/comparison/reports.h"
#include "covey/io/estimates/csv_cells.h"

namespace covey::cli {
namespace {

std::string curves_header() {
  std::string header = "variant,output,time";
  for (const Quantity& quantity : kQuantities) {
    header += fmt::format(",{}", quantity.name);
    if (quantity.spread != Spread::kNone) {
      header +=
          fmt::format(",{}_{}", quantity.name, quantity.spread == Spread::kMargin ? "ci" : "std");
    }
  }
  return header + '\n';
}

std::string curve_cells(const PerQuantity<Sample>& samples) {
  std::string cells;
  for (std::size_t q = 0; q < samples.size(); ++q) {
    const Sample& sample = samples[q];
    cells += ',' + io::number_cell(sample.mean());
    if (const Spread spread = kQuantities[q].spread; spread != Spread::kNone) {
      cells +=
          ',' + io::number_cell(spread == Spread::kMargin ? sample.margin() : sample.deviation());
    }
  }
  return cells;
}

Series series_of(const OutputResults& output, std::size_t quantity, Time origin, Stroke stroke) {
  Series series{.stroke = stroke};
  for (const auto& [time, samples] : output.curves()) {
    series.points.push_back(
        {seconds_between(origin, time), samples[quantity].mean(), samples[quantity].margin()});
  }
  return series;
}

/// Each variant's series of `quantity`, for at most the first `outputs` outputs.
std::vector<Series> all_series(const Comparison& comparison, std::size_t quantity, Time origin,
                               std::size_t outputs = kOutputNames.size()) {
  std::vector<Series> series;
  for (std::size_t v = 0; v < comparison.variants.size(); ++v) {
    const std::vector<OutputResults>& results = comparison.variants[v].outputs;
    for (std::size_t k = 0; k < std::min(outputs, results.size()); ++k) {
      series.push_back(series_of(results[k], quantity, origin, {.style = v, .dashed = k > 0}));
    }
  }
  return series;
}

std::vector<LegendEntry> legend_of(const Comparison& comparison) {
  std::vector<LegendEntry> legend;
  legend.reserve(comparison.variants.size() + 1);
  for (const VariantResults& variant : comparison.variants) {
    legend.push_back({variant.label, {.style = legend.size()}});
  }
  legend.push_back({"true count", {}});
  return legend;
}

/// A figure travels, and its readers have no use for the path to a recording.
std::string last_part(const std::filesystem::path& path) {
  return (path.has_filename() ? path : path.parent_path()).filename();
}

std::string subtitle_of(const Comparison& comparison) {
  const Experiment& experiment = comparison.experiment;
  const bool smoothed = std::ranges::any_of(
      comparison.variants, [](const VariantResults& v) { return v.outputs.size() > 1; });
  return fmt::format(
      "{}. OSPA cut-off {} m, order {}.{}",
      experiment.runs > 1 ? fmt::format("Mean of {} runs, 95 % confidence bands", experiment.runs)
                          : "One run",
      experiment.cutoff, experiment.order, smoothed ? " Solid: filtered. Dashed: smoothed." : "");
}

}  // namespace

void write_curves_csv(const Comparison& comparison, io::OutputFile& file) {
  file.write(curves_header());
  for (const VariantResults& variant : comparison.variants) {
    const std::string label = io::text_cell(variant.label);
    for (std::size_t k = 0; k < variant.outputs.size(); ++k) {
      for (const auto& [time, samples] : variant.outputs[k].curves()) {
        file.write(fmt::format("{},{},{}{}\n", label, kOutputNames[k], format_time(time),
                               curve_cells(samples)));
      }
    }
  }
}

Chart curves_chart(const Comparison& comparison) {
  const OutputResults& first = comparison.variants.front().outputs.front();
  const Time start = first.curves().begin()->first;
  // Times from a distant epoch, such as Unix times, would make unreadable ticks.
  const bool distant =
      std::abs(seconds_between({}, start)) > seconds_between(start, first.curves().rbegin()->first);
  const Time origin = distant ? start : Time{};
  const auto series = [&](std::size_t q) { return all_series(comparison, q, origin); };

  std::vector<Series> counts = series(quantity_index("count"));
  counts.insert(counts.begin(), series_of(first, quantity_index("true_count"), origin, {}));
  return {
      .title = last_part(comparison.experiment.scene_name),
      .subtitle = subtitle_of(comparison),
      .x_label = distant ? "Time since the first scan (s)" : "Time (s)",
      .legend = legend_of(comparison),
      .panels = {
          {"OSPA (m)", Scale::kFromZero, series(quantity_index("ospa"))},
          {"Localisation part (m)", Scale::kFromZero, series(quantity_index("ospa_localisation"))},
          {"Cardinality part (m)", Scale::kFromZero, series(quantity_index("ospa_cardinality"))},
          {"Number of targets", Scale::kCounts, std::move(counts)},
          // Filters differ by orders of magnitude, and both outputs share one time.
          {"CPU time (ms/scan)", Scale::kLogarithmic,
           all_series(comparison, quantity_index("ms"), origin, 1)},
      }};
}

}  // namespace covey::cli
