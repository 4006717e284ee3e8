#pragma once

namespace covey::cli {

/// From now on SIGINT and SIGTERM are only noted, so that work can be completed. A second one is
/// not caught.
void catch_interrupts();

/// The signal, or 0.
int caught_interrupt();

}  // namespace covey::cli
