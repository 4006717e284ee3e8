#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "covey/cli/comparison/reports.h"
#include "covey/cli/terminal/text.h"
#include "covey/io/bytes/printable.h"
#include "covey/io/estimates/csv_cells.h"

namespace covey::cli {
namespace {

constexpr Figure kNoFigure{NAN, NAN};

struct SummaryColumn {
  std::string_view name;
  std::string_view heading;
  std::vector<Figure> figures;
};

/// A row for each variant and output, stored by column.
struct Summary {
  std::vector<std::pair<std::string, std::string>> variants_and_outputs;
  std::vector<SummaryColumn> columns;
};

Summary summarise(const Comparison& comparison) {
  Summary summary;
  std::vector<const OutputResults*> rows;
  SummaryColumn difference{.name = "ospa_difference", .heading = "OSPA - first"};
  const VariantResults& first = comparison.variants.front();
  for (const VariantResults& variant : comparison.variants) {
    for (std::size_t k = 0; k < variant.outputs.size(); ++k) {
      summary.variants_and_outputs.emplace_back(variant.label, kOutputNames[k]);
      rows.push_back(&variant.outputs[k]);
      // At lag 0 the filtered output is also the smoothed one.
      const OutputResults& base = first.outputs[std::min(k, first.outputs.size() - 1)];
      difference.figures.push_back(&variant == &first ? kNoFigure
                                                      : rows.back()->ospa_difference_from(base));
    }
  }
  for (std::size_t q = 0; q < kQuantities.size(); ++q) {
    if (!kQuantities[q].heading.empty()) {
      summary.columns.push_back({.name = kQuantities[q].name, .heading = kQuantities[q].heading});
      for (const OutputResults* row : rows) {
        summary.columns.back().figures.push_back(row->figure(q));
      }
    }
  }
  summary.columns.insert(summary.columns.begin() + 1, std::move(difference));
  return summary;
}

/// Enough for three digits of the largest mean and two of the least margin, within reason.
int decimals_for(const std::vector<Figure>& figures) {
  const auto needed = [](double value, int digits) {
    return value > 0 ? digits - 1 - static_cast<int>(std::floor(std::log10(value))) : 0;
  };
  double largest = 0;
  int for_margins = 0;
  for (const auto& [mean, margin] : figures) {
    largest = std::fmax(largest, std::abs(mean));
    for_margins = std::max(for_margins, needed(margin, 2));
  }
  return std::clamp(std::max(needed(largest, 3), for_margins), 0, 4);
}

/// Cells whose signs and decimal points line up when they are set flush right.
std::vector<std::string> cells_of(const std::vector<Figure>& figures) {
  const int decimals = decimals_for(figures);
  const auto digits = [&](double value) {
    return std::isnan(value) ? "?" : fmt::format("{:.{}f}", value, decimals);
  };
  std::size_t width = 0;
  for (const Figure& figure : figures) {
    width = std::max(width, digits(figure.margin).size());
  }
  std::vector<std::string> cells;
  cells.reserve(figures.size());
  for (const auto& [mean, margin] : figures) {
    cells.push_back(
        std::isnan(mean) ? "" : fmt::format("{} ± {:>{}}", digits(mean), digits(margin), width));
  }
  return cells;
}

std::string caption(const Experiment& experiment) {
  const auto& [scene, seed, runs, cutoff, order] = experiment;
  return fmt::format(
      "{}: {}; OSPA with cut-off {} m and order {}\nMeans ± 95 % confidence, {}\n\n",
      io::printable(scene),
      runs > 1 ? fmt::format("{} runs from seed {}", runs, seed)
               : fmt::format("1 run with seed {}", seed),
      cutoff, order,
      runs > 1 ? "by Student's t over the runs" : "by batch means over time, as there is one run");
}

}  // namespace

std::string summary_table(const Comparison& comparison) {
  const Summary summary = summarise(comparison);
  std::vector<std::vector<std::string>> rows{{"variant", "output"}};
  for (const auto& [variant, output] : summary.variants_and_outputs) {
    rows.push_back({variant, output});
  }
  for (const SummaryColumn& column : summary.columns) {
    const std::vector<std::string> cells = cells_of(column.figures);
    if (std::ranges::all_of(cells, &std::string::empty)) {
      continue;
    }
    rows[0].emplace_back(column.heading);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      rows[k + 1].push_back(cells[k]);
    }
  }
  return caption(comparison.experiment) + align_columns(rows, 2);
}

std::string summary_csv(const Comparison& comparison) {
  const Summary summary = summarise(comparison);
  std::string text = "variant,output,runs";
  for (const SummaryColumn& column : summary.columns) {
    text += fmt::format(",{0},{0}_ci", column.name);
  }
  for (std::size_t k = 0; k < summary.variants_and_outputs.size(); ++k) {
    const auto& [variant, output] = summary.variants_and_outputs[k];
    text += fmt::format("\n{},{},{}", io::text_cell(variant), output, comparison.experiment.runs);
    for (const SummaryColumn& column : summary.columns) {
      const auto [mean, margin] = column.figures[k];
      text += fmt::format(",{},{}", io::number_cell(mean), io::number_cell(margin));
    }
  }
  return text + '\n';
}

}  // namespace covey::cli
