#pragma once

#include <string>

#include "covey/cli/charts/chart.h"
#include "covey/cli/comparison/results.h"
#include "covey/io/bytes/output_file.h"

namespace covey::cli {

/// Each variant's and output's figures over the whole run, for a terminal.
std::string summary_table(const Comparison& comparison);
/// The same at full precision.
std::string summary_csv(const Comparison& comparison);

/// A row for each variant, output and time.
void write_curves_csv(const Comparison& comparison, io::OutputFile& file);
Chart curves_chart(const Comparison& comparison);

}  // namespace covey::cli
