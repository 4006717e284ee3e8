#include "covey/cli/terminal/progress_bar.h"

#include <algorithm>
#include <cstdio>
#include <tuple>
#include <utility>

#include <fmt/format.h>
#include <unistd.h>

namespace covey::cli {
namespace {

constexpr std::string_view kClearLine = "\r\x1b[K";

bool on_terminal() {
  return isatty(STDERR_FILENO) == 1;
}

/// A closed standard error is no reason to stop the work.
void write_error(std::string_view text) {
  std::ignore = std::fwrite(text.data(), 1, text.size(), stderr);
}

}  // namespace

ProgressBar::ProgressBar(std::string label, bool wanted)
    : label_(std::move(label)), enabled_(wanted && on_terminal()) {}

ProgressBar::~ProgressBar() {
  if (drawn_) {
    write_error(kClearLine);
  }
}

void ProgressBar::show(std::optional<double> done) {
  constexpr int kWidth = 30;
  if (!enabled_ || Clock::now() < next_draw_) {
    return;
  }
  next_draw_ = Clock::now() + std::chrono::milliseconds(100);
  drawn_ = true;
  const double elapsed = std::chrono::duration<double>(Clock::now() - start_).count();
  if (!done) {
    write_error(fmt::format("{}{} for {:.0f} s", kClearLine, label_, elapsed));
    return;
  }
  const double share = std::clamp(*done, 1e-3, 1.0);
  write_error(fmt::format("{}{} [{:<{}}] {:3.0f}%, {:.0f} s left", kClearLine, label_,
                          std::string(static_cast<std::size_t>(share * kWidth), '#'), kWidth,
                          100 * share, elapsed * (1 - share) / share));
}

void tell(std::string_view message) {
  write_error(fmt::format("{}covey: {}\n", on_terminal() ? kClearLine : "", message));
}

}  // namespace covey::cli
