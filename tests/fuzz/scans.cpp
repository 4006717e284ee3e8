#include <sstream>

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/delimited_message_util.h>

#include "covey/cli/files/scan_reader.h"
#include "covey/proto/scan.h"
#include "covey/test/kinds_of_state.h"
#include "covey/test/scenes.h"
#include "covey/test/scratch_folder.h"
#include "targets.h"

namespace covey::fuzz {
namespace {

constexpr std::size_t kMostScans = 8;

Pipeline with_radar(Pipeline pipeline) {
  pipeline.sensors.push_back(test::radar(2, 0.02));
  return resolve(pipeline);
}

std::vector<std::string> for_each_pipeline(const std::string& scans) {
  std::vector<std::string> seeds(test::kinds_of_state().size());
  for (std::size_t kind = 0; kind < seeds.size(); ++kind) {
    seeds[kind] = static_cast<char>(kind) + scans;
  }
  return seeds;
}

void read_scan_csv(std::string_view input) {
  static const test::ScratchFolder folder;
  const Pipeline pipeline = with_radar(take_pipeline(input));
  cli::RefusedScans refused;
  cli::ScanReader reader(folder.write("scans.csv", std::string(input)), pipeline, refused);
  std::vector<Scan> scans;
  while (auto scan = reader.next_in_order()) {
    if (scans.size() < kMostScans) {
      scans.push_back(std::move(*scan));
    }
  }
  track_valid(pipeline, scans);
}

std::vector<std::string> csv_seeds() {
  return for_each_pipeline(
      "time,sensor,x,y,range,bearing_deg,sensor_x,sensor_y\n"
      "0,camera,0,40,,,,\n"
      "0,camera,2,-40,,,,\n"
      "0.5,\"radar\",,,40,1,0.5,-1e-1\r\n"
      "1,camera,,,,,,\n"
      "2e0, camera ,2,40,,,,\n");
}

/// Each message follows its length.
void read_scan_messages(std::string_view input) {
  using google::protobuf::util::ParseDelimitedFromZeroCopyStream;
  const google::protobuf::LogSilencer quiet;
  const Pipeline pipeline = with_radar(take_pipeline(input));
  google::protobuf::io::ArrayInputStream stream(input.data(), static_cast<int>(input.size()));
  ScanChecker checker(pipeline);
  std::vector<Scan> scans;
  for (v1::Scan message;
       scans.size() < kMostScans && ParseDelimitedFromZeroCopyStream(&message, &stream, nullptr);
       message.Clear()) {
    if (Scan scan = from_proto(message); !checker.admit(scan)) {
      scans.push_back(std::move(scan));
    }
  }
  track_valid(pipeline, scans);
}

std::vector<std::string> scan_message_seeds() {
  const Scan moving{time_from_seconds(2.5), "radar", {40, 0.05}, Point{1, 1}};
  std::ostringstream messages;
  for (const Scan& scan : {test::two_lanes(1), test::two_lanes(2), moving, test::two_lanes(3)}) {
    google::protobuf::util::SerializeDelimitedToOstream(to_proto(scan), &messages);
  }
  return for_each_pipeline(messages.str());
}

}  // namespace

Target scan_csv() {
  return {"scan_csv", read_scan_csv, csv_seeds};
}

Target scan_message() {
  return {"scan_message", read_scan_messages, scan_message_seeds};
}

}  // namespace covey::fuzz
