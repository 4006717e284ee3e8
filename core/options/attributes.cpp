#include <fmt/format.h>

#include "covey/core/base/require.h"
#include "covey/core/limits.h"
#include "covey/core/models/attribute_names.h"
#include "covey/core/options/checks.h"

namespace covey::options {
namespace {

void check_listed(const std::string& key, const SensorOptions& sensor, const Pipeline& pipeline) {
  check_size(key, sensor.attributes.size(), 0, limits::kAttributes);
  for (std::size_t k = 0; k < sensor.attributes.size(); ++k) {
    const std::string& name = sensor.attributes[k];
    const std::string entry = fmt::format("{}[{}]", key, k);
    if (!is_identity(name)) {
      require_one_of(entry, name, std::vector<std::string>{"identity", "class", "altitude"});
    }
    if (name == kClass && pipeline.classes.empty()) {
      throw InvalidInput(entry, "'class'", "the pipeline has no classes");
    }
    if (name == kAltitude && pipeline.motion.dimensions == 3) {
      throw InvalidInput(entry, "'altitude'",
                         "in three dimensions the height is a state; measure z");
    }
  }
}

void resolve_classes(const std::string& key, SensorOptions& sensor, const NamedValues& classes) {
  constexpr double kUsualAccuracy = 0.9;
  std::vector<std::string> names;
  for (const auto& [name, share] : classes) {
    names.push_back(name);
  }
  check_size(key + ".detects", sensor.detects.size(), 0, names.size());
  for (std::size_t k = 0; k < sensor.detects.size(); ++k) {
    require_one_of(fmt::format("{}.detects[{}]", key, k), sensor.detects[k], names);
  }
  if (uses_attribute(sensor, kClass)) {
    sensor.class_accuracy = sensor.class_accuracy.value_or(kUsualAccuracy);
    check(key + ".class_accuracy", *sensor.class_accuracy, {1e-3, 1});
  } else if (sensor.class_accuracy) {
    throw InvalidInput(key + ".class_accuracy", "given", "the sensor's attributes have no class");
  }
}

}  // namespace

void resolve_attributes(Pipeline& pipeline) {
  check_size("classes", pipeline.classes.size(), 0, limits::kClasses);
  for (const auto& [name, share] : pipeline.classes) {
    require_name("the name of a class", name);
    check("classes." + name, share, {1e-9, 1e9});
  }
  for (std::size_t i = 0; i < pipeline.sensors.size(); ++i) {
    const std::string key = fmt::format("sensors[{}]", i);
    check_listed(key + ".attributes", pipeline.sensors[i], pipeline);
    resolve_classes(key, pipeline.sensors[i], pipeline.classes);
  }
  const auto kinds = std::ranges::count_if(attribute_columns(pipeline), is_identity);
  require_between("the number of kinds of identity", kinds, 0, limits::kIdentityKinds);
}

}  // namespace covey::options
