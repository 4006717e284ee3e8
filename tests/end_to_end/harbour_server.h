#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "programs.h"

namespace covey::test {

inline auto fails_with(const std::string& words) {
  return AllOf(testing::Field(&Outcome::exit_code, 1),
               testing::Field(&Outcome::err, testing::HasSubstr(words)));
}

/// A server with the tracker "harbour", and a file of ten scans of one boat.
class HarbourServer : public testing::Test {
 protected:
  HarbourServer() { ask({"create", "harbour", "--pipeline", kHarbour}); }

  /// The seconds from `first` to before `end`.
  static std::string boat_rows(int first = 0, int end = 10, const std::string& sensor = "radar") {
    std::string rows = "time,sensor,x,y\n";
    for (int t = first; t < end; ++t) {
      rows += fmt::format("{},{},{},200\n", t, sensor, 100 + 5 * t);
    }
    return rows;
  }

  std::string ask(const Words& command) { return covey_output(command + server.flag()); }
  Outcome attempt(const Words& command) { return run_covey(command + server.flag()); }
  void feed(const std::string& rows) {
    ask({"replay", "harbour", folder.write("fed.csv", rows), "--speed", "max"});
  }

  ScratchFolder folder;
  ServerProcess server{Words{"--data", folder.path("data"), "--retain-mb", "1"}};
  std::string scans = folder.write("scans.csv", boat_rows());
};

}  // namespace covey::test
