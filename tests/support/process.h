#pragma once

#include <optional>
#include <string>
#include <vector>

#include <sys/types.h>

#include "covey/test/scratch_folder.h"

namespace covey::test {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second);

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

}  // namespace covey::test
