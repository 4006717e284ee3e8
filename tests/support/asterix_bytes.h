#pragma once

// ASTERIX and captures of it, written byte by byte.

#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <string>

namespace covey::test {

inline std::string bytes_of(std::initializer_list<int> values) {
  return {values.begin(), values.end()};
}

inline std::string big_endian(std::uint64_t value, int size) {
  std::string bytes;
  while (size-- > 0) {
    bytes += static_cast<char>(value >> (8U * size));
  }
  return bytes;
}

inline std::string data_block(int category, const std::string& records) {
  return big_endian(category, 1) + big_endian(records.size() + 3, 2) + records;
}

/// A record of category 048 from radar 7-`sic`, with an address.
inline std::string plot_record(int sic, double time_of_day, double metres, double degrees) {
  return bytes_of({0xF1, 0x80, 7, sic}) + big_endian(std::llround(time_of_day * 128), 3) +
         bytes_of({0xA0}) + big_endian(std::llround(metres / 1852 * 256), 2) +
         big_endian(std::llround(degrees / 360 * 65536), 2) + bytes_of({0x3C, 0x66, 0x0C});
}

inline std::string udp_of(const std::string& payload) {
  return big_endian(8 + payload.size(), 6) + bytes_of({0, 0}) + payload;
}

/// An IPv4 packet with all of a UDP datagram, or a part.
inline std::string ip_packet(const std::string& udp, int fragment_field = 0x4000) {
  return bytes_of({0x45, 0}) + big_endian(20 + udp.size(), 2) + big_endian(fragment_field, 4) +
         bytes_of({64, 17}) + std::string(10, '\0') + udp;
}

/// With two VLAN tags.
inline std::string ethernet_frame(const std::string& ip) {
  return std::string(12, '\1') + bytes_of({0x88, 0xA8, 0, 9, 0x81, 0, 0, 5, 8, 0}) + ip;
}

inline std::string udp_frame(const std::string& payload) {
  return ethernet_frame(ip_packet(udp_of(payload)));
}

/// Big-endian, as are the blocks that follow.
inline std::string pcapng_block(int type, std::string body) {
  body.resize((body.size() + 3) / 4 * 4);
  return big_endian(type, 4) + big_endian(body.size() + 12, 4) + body +
         big_endian(body.size() + 12, 4);
}

inline std::string pcapng_section() {
  return pcapng_block(0x0A0D0D0A, big_endian(0x1A2B3C4D'00010000, 8) + std::string(8, '\xFF'));
}

/// Its times have so many `decimals`.
inline std::string pcapng_interface(int link, int decimals) {
  return pcapng_block(1, big_endian(link, 2) + big_endian(0, 6) + bytes_of({0, 9, 0, 1, decimals}));
}

inline std::string pcapng_packet(int interface, std::uint64_t time, const std::string& frame) {
  return pcapng_block(6, big_endian(interface, 4) + big_endian(time, 8) +
                             big_endian(frame.size(), 4) + big_endian(frame.size(), 4) + frame);
}

inline std::string pcap_of(std::initializer_list<std::string> frames) {
  std::string file =
      big_endian(0xA1B2C3D4'00020004, 8) + big_endian(0, 8) + big_endian(0xFFFF'00000001, 8);
  for (const std::string& frame : frames) {
    file += big_endian(0, 8) + big_endian(frame.size(), 4) + big_endian(frame.size(), 4) + frame;
  }
  return file;
}

}  // namespace covey::test
