#pragma once

#include <string>
#include <vector>

#include "covey/cli/charts/axis.h"
#include "covey/cli/charts/plan.h"
#include "covey/cli/charts/series.h"

namespace covey::cli {

struct Panel {
  std::string y_label;
  Scale scale = Scale::kFromZero;
  std::vector<Series> series;
};

struct LegendEntry {
  std::string label;
  Stroke stroke;
};

/// A plan, if there is one, and then panels that share their x axis. Any text is safe in it.
struct Chart {
  std::string title;
  std::string subtitle;
  std::string x_label;
  std::vector<LegendEntry> legend;
  std::vector<Panel> panels;
  Plan plan;
};

/// A whole SVG document. Its size does not grow with the length of a series.
std::string draw_svg(const Chart& chart);

}  // namespace covey::cli
