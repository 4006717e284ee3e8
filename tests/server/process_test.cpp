#include <sstream>

#include <gmock/gmock.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ostream_sink.h>

#include "covey/server/process/log.h"
#include "covey/server/process/memory.h"
#include "covey/test/scratch_folder.h"

namespace covey::test {
namespace {

TEST(BoundedSink, ThinsOutEachKindOfLineAndKeepsItOneShortLine) {
  std::ostringstream text;
  spdlog::logger log("", std::make_shared<server::BoundedSink>(
                             std::make_shared<spdlog::sinks::ostream_sink_st>(text)));
  const auto lines = [&] { return std::ranges::count(text.view(), '\n'); };
  const auto now = spdlog::log_clock::now();
  for (int k = 0; k < 10'000; ++k) {
    log.info("tracker {}: deleted", std::string(1 + k % 50, 'a'));
  }
  EXPECT_EQ(lines(), 100 + 7);
  log.error("failed: \x1b[2J\nforged {}", std::string(5000, 'x'));
  EXPECT_EQ(lines(), 108);
  EXPECT_THAT(text.str(), testing::AllOf(testing::HasSubstr(R"(failed: \x1b[2J\x0aforged)"),
                                         testing::Not(testing::HasSubstr(std::string(1000, 'x')))));
  log.log(now + std::chrono::hours(2), {}, spdlog::level::info, "tracker a: deleted");
  EXPECT_EQ(lines(), 109);
}

TEST(MemoryAllowed, IsTheLeastLimitOfTheControlGroupAndThoseAboveIt) {
  const ScratchFolder root;
  const auto write = [&](const std::string& file, const std::string& text) {
    create_directories(std::filesystem::path(root.path(file)).parent_path());
    std::ignore = root.write(file, text);
  };
  const std::uint64_t machine = server::memory_allowed(root.path(""));
  write("proc/self/cgroup", "0::/system.slice/covey.service\n");
  write("sys/fs/cgroup/system.slice/covey.service/memory.max", "max\n");
  EXPECT_EQ(server::memory_allowed(root.path("")), machine);
  write("sys/fs/cgroup/system.slice/memory.max", "300000000\n");
  EXPECT_EQ(server::memory_allowed(root.path("")), 300'000'000);

  // A container under version 1 is told its host's path, and sees its own group at the top.
  write("proc/self/cgroup", "5:cpu,cpuacct:/docker/f00\n4:memory:/docker/f00\n");
  write("sys/fs/cgroup/memory/memory.limit_in_bytes", "200000000\n");
  EXPECT_EQ(server::memory_allowed(root.path("")), 200'000'000);
}

}  // namespace
}  // namespace covey::test
