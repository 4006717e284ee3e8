#include "covey/io/messages.h"

#include <atomic>
#include <cstdio>
#include <string>
#include <tuple>

#include <fmt/format.h>
#include <unistd.h>

namespace covey::io {
namespace {

constexpr std::string_view kClearLine = "\r\x1b[K";

std::atomic<int> silences = 0;

/// A closed standard error is no reason to stop the work.
void write_error(const std::string& text) {
  std::ignore = std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace

Silence::Silence() {
  ++silences;
}

Silence::~Silence() {
  --silences;
}

void tell(std::string_view message) {
  if (silences > 0) {
    return;
  }
  write_error(fmt::format("{}covey: {}\n", on_terminal() ? kClearLine : "", message));
}

bool on_terminal() {
  return isatty(STDERR_FILENO) == 1;
}

void draw_line(std::string_view text) {
  write_error(fmt::format("{}{}", kClearLine, text));
}

}  // namespace covey::io
