// The entry points of `covey_fuzz [FLAG]... CORPUS`, where the folder CORPUS has a target's name.
// With a file in such a folder in its place, libFuzzer runs that one input.

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "targets.h"

namespace {

covey::fuzz::Target chosen;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter): libFuzzer's.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const std::filesystem::path last = (*argv)[*argc - 1];
  const bool is_corpus = is_directory(last);
  const std::string name = (is_corpus ? last : last.parent_path()).filename();
  const std::vector<covey::fuzz::Target> targets = covey::fuzz::all_targets();
  const auto target = std::ranges::find(targets, name, &covey::fuzz::Target::name);
  if (target == targets.end()) {
    throw std::invalid_argument("no fuzz target is named " + name);
  }
  chosen = *target;
  if (is_corpus) {
    covey::fuzz::inputs_per_tracking = 32;
    int count = 0;
    for (const std::string& seed : chosen.seeds()) {
      std::ofstream(last / ("seed-" + std::to_string(++count)), std::ios::binary) << seed;
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen.feed({reinterpret_cast<const char*>(data), size});
  return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
