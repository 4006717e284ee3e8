#include <algorithm>
#include <array>

#include "covey/test/asterix_bytes.h"
#include "decoding.h"

namespace covey::io {
namespace {

using test::big_endian;
using test::bytes_of;
using test::ethernet_frame;
using test::ip_packet;
using test::pcap_of;
using test::udp_frame;
using test::udp_of;
using testing::ElementsAre;
using testing::HasSubstr;

class Captures : public Decoding {
 protected:
  static std::string at(double time) {
    return test::data_block(48, test::plot_record(1, time, 1852, 90));
  }
};

TEST_F(Captures, ForeignTrafficAndABrokenEndAreNamed) {
  const std::string capture =
      pcap_of({udp_frame(at(1) + at(2)) + "padding", std::string(60, '\6'), udp_frame("no radar"),
               udp_frame(at(3)).substr(0, 60), udp_frame(at(4))});
  EXPECT_THAT(column_of("time", capture), ElementsAre("1", "2", "4"));
  EXPECT_THAT(told, HasSubstr("packet 3: left out, since it is not ASTERIX"));
  EXPECT_THAT(told, HasSubstr("packet 4: left out, since the capture holds only a part of it"));
  EXPECT_THAT(column_of("time", capture.substr(0, capture.size() - 5)), ElementsAre("1", "2"));
  EXPECT_THAT(told, HasSubstr("packet 5: left out, since the capture ends within it"));
  rows_of(pcap_of({udp_frame("no radar")}));
  EXPECT_THAT(failure, HasSubstr("has no record that covey can read"));
}

TEST_F(Captures, FragmentsJoinInAnyOrderAndEvenTwice) {
  const std::string udp = udp_of(at(1) + at(2) + at(3));
  const std::array parts{ethernet_frame(ip_packet(udp.substr(0, 24), 0x2000)),
                         ethernet_frame(ip_packet(udp.substr(24, 24), 0x2003)),
                         ethernet_frame(ip_packet(udp.substr(48), 6))};
  std::array order{0, 1, 2};
  do {
    EXPECT_THAT(column_of("time", pcap_of({parts[order[0]], parts[order[0]], parts[order[1]],
                                           parts[order[2]]})),
                ElementsAre("1", "2", "3"));
  } while (std::ranges::next_permutation(order).found);
  rows_of(pcap_of({parts[0], parts[1], parts[2], parts[2]}));
  EXPECT_EQ(told, "");
  EXPECT_THAT(column_of("time", pcap_of({parts[0], parts[2], udp_frame(at(4))})), ElementsAre("4"));
  EXPECT_THAT(told, HasSubstr("packet 1: left out, since it is a fragment"));
}

TEST_F(Captures, InterfacesDifferInLinkAndClockAndGiveTheDate) {
  constexpr std::uint64_t kMidnight = 1'710'460'800;
  const std::string cooked = std::string(14, '\0') + bytes_of({0x81, 0, 0, 5, 8, 0});
  const auto ipv6_fragment = [](const std::string& part, int field) {
    return bytes_of({0x60, 0, 0, 0}) + big_endian(8 + part.size(), 2) + bytes_of({44, 64}) +
           std::string(32, '\1') + bytes_of({17, 0}) + big_endian(field, 2) + "same" + part;
  };
  const std::string udp = udp_of(at(3));
  EXPECT_THAT(
      column_of(
          "time",
          test::pcapng_section() + test::pcapng_interface(1, 6) + test::pcapng_interface(113, 9) +
              test::pcapng_interface(101, 0) + test::pcapng_block(4, "names") +
              test::pcapng_packet(0, (kMidnight + 1) * 1'000'000, udp_frame(at(86'399))) +
              test::pcapng_packet(1, (kMidnight + 2) * 1'000'000'000,
                                  cooked + ip_packet(udp_of(at(2)))) +
              test::pcapng_packet(2, kMidnight, ipv6_fragment(udp.substr(0, 16), 1)) +
              test::pcapng_packet(2, kMidnight, ipv6_fragment(udp.substr(16), 16)) +
              test::pcapng_packet(0, (kMidnight + 4) * 1'000'000,
                                  udp_frame("!AIVDM,1,1,,A,1>pf7h@P?wPeidbNqRN>4?v00000,0*32"))),
      ElementsAre("1710460799", "1710460802", "1710460803", "1710460804"))
      << told;
}

TEST_F(Captures, ADatagramMayHaveARecordersHeadersAndTrailers) {
  const std::string header = bytes_of({0, 24, 2, 0xBB, 0x40, 0x35});
  EXPECT_THAT(
      column_of("time", pcap_of({udp_frame(header + at(1) + header + at(2)),
                                 udp_frame(at(3) + bytes_of({0x40, 0, 0x20, 0x0A, 0xE5}))})),
      ElementsAre("1", "2", "3"));
  EXPECT_THAT(told, testing::Not(HasSubstr("warning")));
}

}  // namespace
}  // namespace covey::io
