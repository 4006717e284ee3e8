#pragma once

// A scan that crashes the process is in the log, and would crash it again at every start. So a
// crash leaves a note of whose work the thread was doing, and the next start stops that tracker
// alone.

#include <array>
#include <filesystem>
#include <functional>
#include <string>
#include <thread>

namespace covey::server {

/// The name of that note in a server's folder.
inline constexpr const char* kCrashMarker = "crashed";

/// From now on, a crash on a thread that has a Suspect writes its instance id to `file`.
void mark_crashes_in(const std::filesystem::path& file);

/// The instance id in `file`, or nothing.
std::string read_crash_marker(const std::filesystem::path& file);

/// The same for a server without a folder. While it lives, such a crash waits a few seconds for
/// `blame` to store the note, which runs on a thread of its own. There may be one at a time.
class CrashWatch {
 public:
  explicit CrashWatch(std::function<void(const std::string& instance_id)> blame);
  ~CrashWatch();

 private:
  std::array<int, 2> sockets_{};
  std::thread thread_;
};

/// Says, for as long as it lives, that this thread works for a tracker. Refers to its argument.
class Suspect {
 public:
  explicit Suspect(const std::string& instance_id);
  Suspect(const Suspect&) = delete;
  Suspect& operator=(const Suspect&) = delete;
  ~Suspect();

 private:
  const std::string* before_;
};

}  // namespace covey::server
