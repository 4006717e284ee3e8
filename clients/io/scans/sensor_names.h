#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>

#include "covey/core/pipeline.h"
#include "covey/io/feeds/report.h"

namespace covey::io {

/// Where one SAC and SIC send several categories, such as "0-107-20". Otherwise the plain name.
std::string name_with_category(const Report& report);

/// From what an input calls its sensors to what a pipeline does.
class SensorNames {
 public:
  /// Each mapping is PIPELINE_NAME=FILE_NAME, as given to --sensor. Throws InvalidInput.
  explicit SensorNames(std::span<const std::string> mappings);

  /// Of a table's cell. A lone sensor needs no name there.
  [[nodiscard]] std::string_view of(std::string_view cell, const Pipeline& pipeline) const;

  /// Of a feed's report. A lone sensor whose name is no SAC and SIC takes the first source that
  /// gives what it measures. Empty for a source that the pipeline has no use for.
  std::string_view of(const Report& report, const Pipeline& pipeline);

 private:
  std::map<std::string, std::string, std::less<>> renamed_;
};

}  // namespace covey::io
