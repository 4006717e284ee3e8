#pragma once

#include <string>
#include <vector>

#include "covey/core/pipeline.h"
#include "covey/io/feeds/report.h"
#include "covey/io/rereadable.h"

namespace covey::cli {

/// Of the start of a file. More would hardly change a fit.
inline constexpr std::size_t kSurveyedRows = 200'000;

/// One sensor, as far as its columns and its format describe it.
struct SurveyedSensor {
  /// Its name, model, frame, attributes and any place, and a noise of 1 for each of its terms.
  SensorOptions options;
  io::Report::Source source = io::Report::Source::kUnknown;
  bool is_ais = false;
  /// Whether its rows say where it is.
  bool moves = false;
};

/// What a file's rows hold.
struct ColumnFindings {
  /// Only those that have measured something.
  std::vector<SurveyedSensor> sensors;
  std::optional<Location> origin;
  NamedValues classes;
  /// The given flags, and any further ones that it takes to read the file rightly.
  io::ScanInput input;
  /// For the user: each guess at what a column means.
  std::vector<std::string> warnings;
};

/// Throws InvalidInput if the first rows hold no measurement.
ColumnFindings survey_columns(io::Rereadable& file, const io::ScanInput& input);

}  // namespace covey::cli
