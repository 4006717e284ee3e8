#pragma once

// The built programs, run as a user would run them.

#include <array>
#include <string>

#include "covey/test/process.h"

namespace covey::test {

inline constexpr const char* kHarbour = COVEY_SOURCE_DIR "/deploy/pipelines/harbour.yaml";
inline constexpr std::array kOutputNames{"filtered", "smoothed", "cardinality"};

/// The arguments that write all three files to `folder`, under those names.
Words all_outputs(const ScratchFolder& folder);

/// A covey-server, by default on a free port.
class ServerProcess : public Process {
 public:
  explicit ServerProcess(const Words& flags = {}, const std::string& listen = "127.0.0.1:0");

  [[nodiscard]] const std::string& address() const { return address_; }
  /// The arguments that point a command at this server.
  [[nodiscard]] Words flag() const { return {"--server", address_}; }

 private:
  std::string address_;
};

Outcome run_covey(const Words& arguments);

/// Returns standard output. Throws unless covey exits with 0.
std::string covey_output(const Words& arguments);

/// One figure of what `covey score` printed.
double figure(const std::string& score, const std::string& name);

}  // namespace covey::test
