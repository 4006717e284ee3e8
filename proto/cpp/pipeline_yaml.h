#pragma once

// A pipeline file is the Pipeline message in YAML. Both directions work by reflection, so a new
// field of the message is a new key with no code here.

#include <filesystem>
#include <span>
#include <string>

#include "covey/core/pipeline.h"

namespace covey {

/// Reads `yaml`, applies `settings` of the form "a.b=c" in order, and resolves the result.
/// Throws InvalidInput.
///
/// A setting's value is YAML, and null removes the key. A list's entry is picked by its index or
/// its name: sensors[0].clutter.rate, sensors.0.clutter.rate or sensors.radar.clutter.rate.
Pipeline parse_pipeline(const std::string& yaml, std::span<const std::string> settings = {});

/// The same from a file, whose name then leads each error about it.
Pipeline load_pipeline(const std::filesystem::path& file,
                       std::span<const std::string> settings = {});

/// Text that parse_pipeline() reads back exactly.
std::string format_pipeline(const Pipeline& pipeline);

}  // namespace covey
