#pragma once

#include <string>

#include <google/protobuf/message.h>

namespace covey {

/// Sets the fields of `message` from a YAML document. Unknown and repeated keys are errors, and an
/// angle's key may end in _deg. Throws InvalidInput, which names the line and the key.
void read_yaml(const std::string& yaml, google::protobuf::Message& message);

/// Replaces the one value that `setting`, of the form "a.b=c", names. Throws InvalidInput.
void apply_setting(const std::string& setting, google::protobuf::Message& message);

}  // namespace covey
