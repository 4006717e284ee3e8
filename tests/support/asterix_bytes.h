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

/// An Ethernet frame with a VLAN's tag.
inline std::string udp_frame(const std::string& payload, int fragment_field = 0x4000) {
  return std::string(12, '\1') + bytes_of({0x81, 0, 0, 5, 8, 0, 0x45, 0}) +
         big_endian(28 + payload.size(), 2) + big_endian(fragment_field, 4) + bytes_of({64, 17}) +
         std::string(14, '\0') + big_endian(8 + payload.size(), 2) + bytes_of({0, 0}) + payload;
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
