#include "covey/cli/terminal/interrupts.h"

#include <atomic>
#include <csignal>
#include <tuple>

namespace covey::cli {
namespace {

std::atomic<int> caught_signal = 0;

}  // namespace

void catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) {
    std::ignore = std::signal(signal, [](int caught) {
      caught_signal = caught;
      std::ignore = std::signal(caught, SIG_DFL);
    });
  }
}

int caught_interrupt() {
  return caught_signal;
}

}  // namespace covey::cli
