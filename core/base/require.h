#pragma once

// Checks of what users supply. Each throws InvalidInput.

#include <span>
#include <string>
#include <string_view>

#include "covey/core/base/invalid_input.h"

namespace covey {

void require(bool holds, std::string_view key, double value, std::string_view rule);
void require_between(std::string_view key, double value, double low, double high);
void require_one_of(std::string_view key, std::string_view value,
                    std::span<const std::string> choices);

/// Names of trackers, sensors and gateways are safe in files, logs and addresses.
void require_name(std::string_view key, std::string_view name);

/// The error for a key that is not among `known`, with the likeliest intention.
InvalidInput unknown_key(std::string_view parent, std::string_view key,
                         std::span<const std::string> known);

/// A user's text made fit for a message: in quotes, shortened, and printable ASCII throughout.
std::string in_quotes(std::string_view text);

}  // namespace covey
