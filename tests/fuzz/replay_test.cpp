#include <filesystem>
#include <fstream>
#include <sstream>

#include <gtest/gtest.h>

#include "targets.h"

namespace covey::fuzz {
namespace {

TEST(FuzzTargets, AcceptTheirSeeds) {
  for (const Target& target : all_targets()) {
    for (const std::string& seed : target.seeds()) {
      EXPECT_NO_THROW(target.read(seed)) << target.name;
    }
  }
}

TEST(FuzzTargets, SurviveWhatOnceBrokeThem) {
  const std::filesystem::path findings = COVEY_SOURCE_DIR "/tests/fixtures/fuzz";
  for (const Target& target : all_targets()) {
    std::error_code has_none;
    for (const auto& file : std::filesystem::directory_iterator(findings / target.name, has_none)) {
      std::ostringstream input;
      input << std::ifstream(file.path(), std::ios::binary).rdbuf();
      EXPECT_NO_THROW(target.feed(input.str())) << file.path();
    }
  }
}

}  // namespace
}  // namespace covey::fuzz
