#include "covey/server/trackers/running/crash_marker.h"

#include <array>
#include <atomic>
#include <climits>
#include <csignal>
#include <fstream>
#include <system_error>
#include <tuple>
#include <utility>

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

namespace covey::server {
namespace {

thread_local const std::string* suspect = nullptr;
std::array<char, PATH_MAX> marker_path{};
std::atomic<int> watch_socket = -1;

// It calls only what is safe in a signal handler, and runs once: the signal then takes its course.
void note_suspect(int signal) {
  if (const int watch = watch_socket; suspect != nullptr) {
    const int file =
        watch >= 0 ? watch
                   : open(marker_path.data(), O_WRONLY | O_CREAT | O_TRUNC, S_IRUSR | S_IWUSR);
    std::ignore = write(file, suspect->data(), suspect->size());
    constexpr int kPatienceMs = 3000;
    pollfd blamed{.fd = file, .events = POLLIN};
    std::ignore = poll(&blamed, 1, watch >= 0 ? kPatienceMs : 0);
  }
  std::ignore = raise(signal);
}

void catch_crashes() {
  struct sigaction action{};
  action.sa_handler = note_suspect;
  action.sa_flags = SA_RESETHAND;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) {
    sigaction(signal, &action, nullptr);
  }
}

}  // namespace

void mark_crashes_in(const std::filesystem::path& file) {
  marker_path = {};
  file.native().copy(marker_path.data(), marker_path.size() - 1);
  catch_crashes();
}

CrashWatch::CrashWatch(std::function<void(const std::string&)> blame) {
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets_.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot watch for crashes");
  }
  thread_ = std::thread([socket = sockets_[1], blame = std::move(blame)] {
    std::array<char, 256> note{};
    if (const ssize_t size = TEMP_FAILURE_RETRY(read(socket, note.data(), note.size())); size > 0) {
      blame(std::string(note.data(), size));
      shutdown(socket, SHUT_WR);
    }
  });
  watch_socket = sockets_[0];
  catch_crashes();
}

CrashWatch::~CrashWatch() {
  watch_socket = -1;
  close(sockets_[0]);
  thread_.join();
  close(sockets_[1]);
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
