#pragma once

#include <string>

#include "covey/cli/fit/pipeline_text.h"
#include "covey/cli/options/pipeline_source.h"
#include "covey/core/base/executor.h"
#include "covey/io/rereadable.h"

namespace covey::cli {

/// A pipeline that was fitted to a file, and how to read that file for it.
struct Unaided {
  /// With comments, and without the overrides.
  std::string yaml;
  io::ScanInput input;
  /// Whether the start of the file needed `input.tidy`.
  bool needs_tidying = false;
  bool has_origin = false;
  /// A few lines on what it assumes.
  std::vector<std::string> assumptions;
};

/// It warns of whatever was in doubt. Throws InvalidInput if the file has nothing to fit.
Unaided fit_pipeline(io::Rereadable& file, io::ScanInput input, const PipelineSource& overrides,
                     Purpose purpose, const Executor& executor);

/// The flags that make another command read the file as `unaided` says. A space leads each.
std::string reading_flags(const Unaided& unaided);

/// As one word of a shell's command. A file's text cannot reach the terminal as a control code.
std::string shell_word(std::string_view text);

}  // namespace covey::cli
