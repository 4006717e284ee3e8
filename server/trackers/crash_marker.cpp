#include "covey/server/trackers/crash_marker.h"

#include <array>
#include <climits>
#include <csignal>
#include <fstream>
#include <tuple>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace covey::server {
namespace {

thread_local const std::string* suspect = nullptr;
std::array<char, PATH_MAX> marker_path{};

// It calls only what is safe in a signal handler, and runs once: the signal then takes its course.
void note_suspect(int signal) {
  if (suspect != nullptr) {
    const int file = open(marker_path.data(), O_WRONLY | O_CREAT | O_TRUNC, S_IRUSR | S_IWUSR);
    std::ignore = write(file, suspect->data(), suspect->size());
  }
  std::ignore = raise(signal);
}

}  // namespace

void mark_crashes_in(const std::filesystem::path& file) {
  marker_path = {};
  file.native().copy(marker_path.data(), marker_path.size() - 1);
  struct sigaction action{};
  action.sa_handler = note_suspect;
  action.sa_flags = SA_RESETHAND;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) {
    sigaction(signal, &action, nullptr);
  }
}

std::string read_crash_marker(const std::filesystem::path& file) {
  std::string instance_id;
  std::ifstream(file) >> instance_id;
  return instance_id;
}

Suspect::Suspect(const std::string& instance_id) : before_(std::exchange(suspect, &instance_id)) {}

Suspect::~Suspect() {
  suspect = before_;
}

}  // namespace covey::server
