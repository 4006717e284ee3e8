#include <algorithm>

#include "covey/cli/commands/commands.h"
#include "covey/cli/comparison/monte_carlo.h"
#include "covey/cli/comparison/reports.h"
#include "covey/core/base/require.h"

namespace covey::cli {

void compare(const CompareOptions& options) {
  const std::vector<Variant> variants = parse_variants(options.variants, options.settings);
  io::RefusedScans refused;
  const auto scene = open_scene({options.scene, options.pipeline, options.seed}, variants, refused);
  const Scene::Defaults defaults = scene->defaults();
  const Experiment experiment{.scene_name = options.scene,
                              .first_seed = options.seed,
                              .runs = options.runs.value_or(defaults.runs),
                              .cutoff = options.cutoff.value_or(defaults.cutoff),
                              .order = options.order.value_or(defaults.order)};
  const Scorer scorer(experiment.cutoff, experiment.order);

  const std::vector<std::string> paths{options.summary, options.csv, options.svg};
  io::require_distinct(scene->inputs(), paths);
  std::optional<io::OutputFile> summary = io::open_if_named(options.summary);
  std::optional<io::OutputFile> csv = io::open_if_named(options.csv);
  std::optional<io::OutputFile> svg = io::open_if_named(options.svg);
  std::optional<io::OutputFile> table =
      io::open_if_named(std::ranges::count(paths, "-") > 0 ? "" : "-");

  const Comparison comparison =
      run_comparison(experiment, *scene, variants, scorer, options.threads);

  if (table) {
    table->write(summary_table(comparison));
    table->flush();
  }
  if (summary) {
    summary->write(summary_csv(comparison));
    summary->flush();
  }
  if (csv) {
    write_curves_csv(comparison, *csv);
    csv->flush();
  }
  if (svg) {
    svg->write(draw_svg(curves_chart(comparison)));
    svg->flush();
  }
  for (const VariantResults& variant : comparison.variants) {
    variant.caps.warn("variant " + in_quotes(variant.label) + ": ");
  }
  refused.conclude();
}

}  // namespace covey::cli
