#include "covey/io/estimates/estimates.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "covey/core/base/invalid_input.h"

namespace covey::io {

Contents::Contents(const Pipeline& pipeline)
    : state_terms(covey::state_terms(pipeline.motion)),
      origin(pipeline.origin),
      attributes(attribute_columns(pipeline)) {
  if (const auto found = std::ranges::find(state_terms, "z"); found != state_terms.end()) {
    z = found - state_terms.begin();
  }
}

std::string format_of(const std::string& path, const std::string& chosen) {
  const std::filesystem::path ending = std::filesystem::path(path).extension();
  if (!chosen.empty()) {
    return chosen;
  }
  if (ending == ".jsonl" || ending == ".ndjson") {
    return "jsonl";
  }
  return ending == ".geojson" ? "geojson" : "csv";
}

void require_writable(const std::string& format, const Pipeline& pipeline) {
  if (format == "mot" && outputs_changes(pipeline) && !pipeline.output.period) {
    throw InvalidInput(
        "MOTChallenge results need every track in each frame, but the pipeline's output is by "
        "changes; give it --set output.tracks=all or --set output.period=1");
  }
  if (format == "geojson" && !pipeline.origin) {
    throw InvalidInput(
        "GeoJSON needs latitude and longitude, but the pipeline has no origin; give it one, as in "
        "--set 'origin={latitude: 50.8, longitude: -1.1}'");
  }
}

std::unique_ptr<Estimates> open_estimates(const std::string& path, const std::string& chosen_format,
                                          const Contents& contents) {
  const std::string format = format_of(path, chosen_format);
  if (path.empty()) {
    return nullptr;
  }
  if (format == "jsonl") {
    return write_json_lines(path, contents);
  }
  if (format == "geojson") {
    return write_geojson(path, contents);
  }
  if (format == "asterix") {
    return write_cat062(path, contents);
  }
  return format == "mot" ? write_mot(path, contents) : write_csv(path, contents);
}

std::string json_string(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string json_attributes(const TargetSet& set, std::size_t target) {
  std::string members;
  for (const auto& [name, texts, numbers] : set.attributes) {
    if (texts.empty() ? !std::isnan(numbers[target]) : !texts[target].empty()) {
      members +=
          fmt::format(",{}:{}", json_string(name),
                      texts.empty() ? fmt::to_string(numbers[target]) : json_string(texts[target]));
    }
  }
  return members;
}

}  // namespace covey::io
