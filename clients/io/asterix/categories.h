#pragma once

#include <span>

#include "covey/io/asterix/profile.h"

namespace covey::io::asterix {

// Each is a file of tables. To add a category, write its own and list it in layouts_of().
std::span<const Layout> cat001();
std::span<const Layout> cat002();
std::span<const Layout> cat010();
std::span<const Layout> cat020();
std::span<const Layout> cat021();
std::span<const Layout> cat034();
std::span<const Layout> cat048();
std::span<const Layout> cat062();

/// None for a category that covey does not read.
inline std::span<const Layout> layouts_of(int category) {
  for (const auto layouts : {cat048, cat034, cat021, cat062, cat010, cat020, cat001, cat002}) {
    if (layouts().front().category == category) {
      return layouts();
    }
  }
  return {};
}

}  // namespace covey::io::asterix
