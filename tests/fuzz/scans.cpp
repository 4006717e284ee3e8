#include <sstream>

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/delimited_message_util.h>

#include "covey/io/nmea/sentence.h"
#include "covey/io/scans/scan_reader.h"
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
void track_file(const Pipeline& pipeline, const io::ScanInput& how, std::string_view input) {
  const bool is_tracked = std::hash<std::string_view>{}(input) % inputs_per_tracking == 0;
  io::Bytes bytes("input", [&](std::span<char> buffer) {
    constexpr std::size_t kSip = 37;  // So that whatever spans two reads is tried too.
    const std::size_t count = input.copy(buffer.data(), std::min(buffer.size(), kSip));
    input.remove_prefix(count);
    return count;
  });
  io::RefusedScans refused;
  io::ScanReader reader(io::open_table(how, std::move(bytes)), how, pipeline, refused,
                        {.skips_broken_rows = true});
  std::vector<Scan> scans;
  reader.read_in_order([&](Time /*time*/, Scan scan) {
    if (scans.size() < kMostScans) {
      scans.push_back(std::move(scan));
    }
  });
  if (is_tracked) {
    track_valid(pipeline, scans);
  }
}

void read_scan_file(std::string_view input) {
  const Pipeline pipeline = with_radar(take_pipeline(input));
  const bool is_nested = input.find("\"at\"") != std::string_view::npos;
  track_file(pipeline,
             {.columns = std::vector<std::string>(is_nested ? 1 : 0, "y=at.xy.1"),
              .tidy = input.size() % 2 == 1},
             input);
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
      "\3date,time,sensor,x,X,y\n,,,(km),,[ft]\n15/03/2024,6:00:00 PM CET,camera,0,1,99\n");
  seeds.emplace_back(
      "\4"
      R"({"time":1700000000000,"sensor":"camera","x":1,"at":{"xy":[1,40]}})");
  seeds.emplace_back(
      "\2"
      R"({"time":1,"sensor":"camera","measurements":[{"x":1,"y":40,"covey_tag":"%41"}]})"
      "\n"
      R"({"time":2,"sensor":"radar","range":40,"bearing":0,"sensor_heading":1})");
  return seeds;
}

/// A sensor for each kind of source that the seeds have.
Pipeline for_feeds() {
  SensorOptions radar = test::radar(10, 0.02);
  Pipeline pipeline = test::open_field("mixture-pmb", radar);
  pipeline.origin = {54, 10};
  pipeline.classes = {{"cargo", 1}, {"aircraft", 1}};
  radar.attributes = {"identity", "altitude"};
  radar.name = "7-1";
  radar.rotation_period = 4;
  pipeline.sensors = {radar, test::radar(10, 0.02)};
  for (const char* name : {"ais", "adsb", "7-2"}) {
    pipeline.sensors.push_back({.name = name,
                                .model = "position",
                                .noise_std = {{"x", 9}, {"y", 9}, {"speed", 1}, {"course", 0.1}},
                                .frame = "geodetic",
                                .attributes = {"identity", "identity_track", "class", "altitude"},
                                .report_interval = 10});
  }
  return resolve(pipeline);
}

void read_feed(const std::string& format, std::string_view input) {
  static const Pipeline pipeline = for_feeds();
  track_file(pipeline, {.format = format}, input);
}

std::vector<std::string> asterix_seeds() {
  using test::bytes_of;
  using test::data_block;
  const std::string radar =
      data_block(48, test::plot_record(1, 86'399, 500, 10) + test::plot_record(1, 3, 510, 10)) +
      data_block(34, bytes_of({0xF0, 7, 1, 2, 0, 2, 0, 64}));
  const std::string old_radar = data_block(1, bytes_of({0xE2, 7, 1, 0x20, 0, 9, 0, 0, 1, 0})) +
                                data_block(2, bytes_of({0xD0, 7, 1, 1, 0, 1, 0}));
  const std::string place = bytes_of({0, 0x99, 0x99, 0x9A, 0, 0x1C, 0x71, 0xC7});
  const std::string others =
      data_block(10, bytes_of({0xF4, 7, 1, 1, 0x60, 0, 1, 0, 0, 99, 0, 0})) +
      data_block(20, bytes_of({0xF0, 7, 2, 0x40, 0, 1, 0}) + place) +
      data_block(21,
                 bytes_of({0xF8, 7, 2, 0, 0, 0, 2, 0, 0x26, 0x66, 0x66, 7, 0x1C, 0x72, 1, 2, 3})) +
      data_block(62,
                 bytes_of({0x99, 0x18, 7, 2, 0, 3, 0}) + place + bytes_of({0x80, 1, 2, 3, 0, 1}));
  return {radar, old_radar, others, "header" + old_radar.substr(0, 13) + "header" + radar};
}

constexpr const char* kSentences =
    "$GPRMC,060000.00,A,5400.0000,N,01000.0000,E,5.0,90.0,150324,,,A*67\r\n"
    "$HEHDT,90.0,T*16\r\n"
    "$RATTM,07,0.1,45.0,R,10.0,180.0,T,,,N,A^2CB,T,,060001.00,A*00\r\n"
    "\\c:1700000000*5F\\!AIVDM,1,1,,A,1>pf7h@P?wPeidbNqRN>4?v00000,0*32\r\n"
    "!AIVDM,2,1,3,A,1>pf7h@P?wPeid,0*00\r\n"
    "!AIVDM,2,2,3,A,bNqRN>4?v00000,0*00\r\n";

/// Mends each checksum first, or mutation would seldom get past it.
void read_nmea(std::string_view input) {
  std::string mended;
  for (std::string_view rest = input; !rest.empty();) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    const std::size_t begin = line.find_first_of("!$");
    const std::size_t end = line.find("*00", begin);
    mended += end == std::string_view::npos
                  ? std::string(line)
                  : std::string(line.substr(0, begin)) +
                        io::nmea::write_sentence(line.substr(begin + 1, end - begin - 1));
    rest.remove_prefix(line.size());
  }
  read_feed("nmea", mended);
}

std::vector<std::string> sbs_seeds() {
  return {
      "MSG,1,1,1,AB0000,1,2024/03/15,06:00:00.000,2024/03/15,06:00:00.000,DLH1,,,,,,,1234,0,0,0,0\n"
      "MSG,4,1,1,AB0000,1,2024/03/15,06:00:00.000,2024/03/15,06:00:00.000,,,300,90,,,0,,0,0,0,0\n"
      "MSG,3,1,1,AB0000,1,2024/03/15,06:00:01.000,2024/03/"
      "15,06:00:01.000,,300,,,54,10,,,0,0,0,0\n"};
}

std::vector<std::string> capture_seeds() {
  using test::ethernet_frame;
  using test::ip_packet;
  const std::string udp = test::udp_of(asterix_seeds()[0]);
  return {
      test::pcap_of({test::udp_frame(asterix_seeds()[3]), test::udp_frame(kSentences),
                     test::udp_frame(sbs_seeds()[0])}),
      test::pcapng_section() + test::pcapng_interface(1, 3) +
          test::pcapng_packet(0, 1'700'000'000'000, ethernet_frame(ip_packet(udp.substr(16), 2))) +
          test::pcapng_packet(0, 1'700'000'000'001,
                              ethernet_frame(ip_packet(udp.substr(0, 16), 0x2000)))};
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
  return {"asterix", [](std::string_view input) { read_feed("asterix", input); }, asterix_seeds};
}

Target capture() {
  return {"capture", [](std::string_view input) { read_feed("", input); }, capture_seeds};
}

Target nmea() {
  return {"nmea", read_nmea, [] { return std::vector<std::string>{kSentences}; }};
}

Target sbs() {
  return {"sbs", [](std::string_view input) { read_feed("sbs", input); }, sbs_seeds};
}

Target scan_message() {
  return {"scan_message", read_scan_messages, scan_message_seeds};
}

}  // namespace covey::fuzz
