#include "covey/test/process.h"

#include <csignal>
#include <stdexcept>

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "covey/test/eventually.h"

namespace covey::test {

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Process::Process(const std::string& program, const Words& arguments, const std::string& input) {
  Words words = Words{std::filesystem::path(COVEY_BUILD_DIR) / program} + arguments;
  std::vector<char*> argv;
  for (std::string& word : words) {
    argv.push_back(word.data());
  }
  argv.push_back(nullptr);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, input.c_str(), O_RDONLY, 0);
  for (const auto& [descriptor, name] : {std::pair{STDOUT_FILENO, "out"}, {STDERR_FILENO, "err"}}) {
    posix_spawn_file_actions_addopen(&files, descriptor, outputs_.write(name, "").c_str(), O_WRONLY,
                                     0);
  }
  const int error = posix_spawn(&id_, argv[0], &files, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) {
    throw std::system_error(error, std::generic_category(), words[0]);
  }
}

Process::~Process() {
  if (!exit_code_) {
    signal(SIGKILL);
    waitpid(id_, nullptr, 0);
  }
}

std::string Process::await_message(const std::string& words) {
  std::string log;
  const auto line_end = [&] { return log.find('\n', log.find(words)); };
  std::ignore = eventually([&] {
    const bool ended = has_ended();
    log = outputs_.read("err");
    return ended || line_end() != std::string::npos;
  });
  if (line_end() == std::string::npos) {
    throw std::runtime_error(fmt::format("no '{}' in: {}", words, log));
  }
  return log.substr(0, line_end()).substr(log.find(words) + words.size());
}

void Process::signal(int number) const {
  if (!exit_code_) {  // Afterwards, the id may be another's.
    kill(id_, number);
    // The other threads of a process run on until one of them has taken the signal.
    if (siginfo_t stopped{}; number == SIGSTOP) {
      waitid(P_PID, id_, &stopped, WSTOPPED | WEXITED | WNOWAIT);
    }
  }
}

Outcome Process::wait() {
  if (!eventually([this] { return has_ended(); })) {
    throw std::runtime_error("the process did not end: " + outputs_.read("err"));
  }
  return {*exit_code_, outputs_.read("out"), outputs_.read("err")};
}

bool Process::has_ended() {
  if (int status = 0; !exit_code_ && waitpid(id_, &status, WNOHANG) == id_) {
    exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return exit_code_.has_value();
}

}  // namespace covey::test
