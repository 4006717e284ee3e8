#pragma once

#include <stdexcept>
#include <string_view>

namespace covey {

/// Something that a user supplied is wrong. The message names the place and the cause.
class InvalidInput : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;

  /// Reads "`key` is `value`, but `rule`".
  InvalidInput(std::string_view key, std::string_view value, std::string_view rule);
};

/// Stored data comes from a later release. It is not damaged, and that release can read it.
class NewerFormat : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

}  // namespace covey
