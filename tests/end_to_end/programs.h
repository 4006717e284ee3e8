#pragma once

// The built programs, run as a user would run them.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <sys/types.h>

#include "covey/test/scratch_folder.h"

namespace covey::test {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second);

inline constexpr const char* kHarbour = COVEY_SOURCE_DIR "/deploy/pipelines/harbour.yaml";
inline constexpr std::array kOutputNames{"filtered", "smoothed", "cardinality"};

/// The arguments that write all three files to `folder`, under those names.
Words all_outputs(const ScratchFolder& folder);

struct Outcome {
  /// As a shell gives it: 128 + N after signal N.
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// A child process, which is killed if it outlives this object.
class Process {
 public:
  /// `program` is absolute, or relative to the build folder.
  Process(const std::string& program, const Words& arguments,
          const std::string& input = "/dev/null");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Waits for a line of standard error that holds `words`, and returns what follows them.
  /// Throws if the process ends first.
  std::string await_message(const std::string& words);

  void signal(int number) const;
  Outcome wait();

 private:
  bool has_ended();

  ScratchFolder outputs_;
  pid_t id_ = 0;
  std::optional<int> exit_code_;
};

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
