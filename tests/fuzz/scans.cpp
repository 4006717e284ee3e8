#include <sstream>

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/delimited_message_util.h>

#include "covey/cli/input/scan_reader.h"
#include "covey/proto/scan.h"
#include "covey/test/asterix_bytes.h"
#include "covey/test/kinds_of_state.h"
#include "covey/test/scenes.h"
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

/// In whichever format its contents show.
void track_file(const Pipeline& pipeline, const cli::ScanInput& how, std::string_view input) {
  cli::Bytes bytes("input", [&](std::span<char> buffer) {
    constexpr std::size_t kSip = 37;  // So that whatever spans two reads is tried too.
    const std::size_t count = input.copy(buffer.data(), std::min(buffer.size(), kSip));
    input.remove_prefix(count);
    return count;
  });
  cli::RefusedScans refused;
  cli::ScanReader reader(cli::open_table(how, std::move(bytes)), how, pipeline, refused,
                         {.skips_broken_rows = true});
  std::vector<Scan> scans;
  reader.read_in_order([&](Time /*time*/, Scan scan) {
    if (scans.size() < kMostScans) {
      scans.push_back(std::move(scan));
    }
  });
  track_valid(pipeline, scans);
}

void read_scan_file(std::string_view input) {
  const Pipeline pipeline = with_radar(take_pipeline(input));
  track_file(pipeline, {}, input);
}

std::vector<std::string> file_seeds() {
  std::vector<std::string> seeds = for_each_pipeline(
      "time,sensor,x,y,range,bearing_deg,sensor_x,sensor_y\n"
      "0,camera,0,40,,,,\n"
      "0,camera,2,-40,,,,\n"
      "0.5,\"radar\",,,40,1,0.5,-1e-1\r\n"
      "1,camera,,,,,,\n"
      "2e0, camera ,2,40,,,,\n");
  seeds.emplace_back(
      "\1A "
      "title\nTime;sensor;x;y;std_x;cov_xy;tag\n2024-05-17T13:02:11,5+01:00;camera;1,5;40;2;1;"
      "\xFC\n");
  seeds.emplace_back(
      "\2"
      R"({"time":1,"sensor":"camera","measurements":[{"x":1,"y":40,"covey_tag":"%41"}]})"
      "\n"
      R"({"time":2,"sensor":"radar","range":40,"bearing":0,"sensor_heading":1})");
  return seeds;
}

void read_asterix(std::string_view input) {
  static const Pipeline pipeline = [] {
    Pipeline rotating = test::open_field("tombp", test::radar(10, 0.02));
    rotating.sensors[0].rotation_period = 4;
    return resolve(rotating);
  }();
  track_file(pipeline, {.format = "asterix"}, input);
}

std::vector<std::string> asterix_seeds() {
  const std::string blocks = test::data_block(48, test::plot_record(1, 86'399, 500, 10) +
                                                      test::plot_record(1, 3, 510, 10)) +
                             test::data_block(34, test::bytes_of({0xF0, 7, 1, 2, 0, 2, 0, 64}));
  return {blocks, test::pcap_of({test::udp_frame(blocks)})};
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
    if (Scan scan = from_proto(message); !checker.check(scan)) {
      scans.push_back(std::move(scan));
    }
  }
  track_valid(pipeline, scans);
}

std::vector<std::string> scan_message_seeds() {
  const Scan moving{time_from_seconds(2.5), "radar", {40, 0.05}, Point{1, 1}, {}, 0.5, Point{1, 0},
                    {4, 0, 1e-3},           {"tag"}};
  std::ostringstream messages;
  for (const Scan& scan : {test::two_lanes(1), test::two_lanes(2), moving, test::two_lanes(3)}) {
    google::protobuf::util::SerializeDelimitedToOstream(to_proto(scan), &messages);
  }
  return for_each_pipeline(messages.str());
}

}  // namespace

Target scan_file() {
  return {"scan_file", read_scan_file, file_seeds};
}

Target asterix() {
  return {"asterix", read_asterix, asterix_seeds};
}

Target scan_message() {
  return {"scan_message", read_scan_messages, scan_message_seeds};
}

}  // namespace covey::fuzz
