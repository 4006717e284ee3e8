#pragma once

#include <span>
#include <string>
#include <vector>

namespace covey::cli {

inline constexpr std::size_t kMostVariants = 32;

/// One of the things compared: changes to a pipeline, under a name.
struct Variant {
  /// Printable, and unique in its comparison.
  std::string label;
  /// KEY=VALUE, in the order in which they apply.
  std::vector<std::string> settings;
};

/// Reads arguments of the form "[LABEL:] WORD...", where a word is a filter's name or KEY=VALUE.
/// The `common` settings come before each variant's own. Throws InvalidInput.
std::vector<Variant> parse_variants(std::span<const std::string> arguments,
                                    std::span<const std::string> common = {});

}  // namespace covey::cli
