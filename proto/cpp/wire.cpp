#include "covey/proto/wire.h"

#include <random>

#include <fmt/format.h>

namespace covey {

std::string unique_id() {
  std::random_device entropy;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", entropy(), entropy(), entropy(), entropy());
}

}  // namespace covey
