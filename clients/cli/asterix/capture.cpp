#include <algorithm>
#include <array>
#include <cstdio>
#include <exception>
#include <memory>
#include <utility>

#include <fmt/format.h>
#include <pcap/pcap.h>

#include "covey/cli/asterix/big_endian.h"
#include "covey/cli/asterix/packets.h"
#include "covey/core/base/invalid_input.h"

namespace covey::cli::asterix {
namespace {

std::string_view past(std::string_view bytes, std::size_t count) {
  return bytes.substr(std::min(count, bytes.size()));
}

/// The IP packet in a frame, and nothing for any other. Null for a kind of link that is unknown.
std::optional<std::string_view> network_layer(int link, std::string_view frame) {
  const auto if_ip = [&](std::size_t type_at, std::size_t header) {
    const std::size_t type = field_at(frame, type_at, 2);
    return type == 0x0800 || type == 0x86DD ? past(frame, header) : std::string_view();
  };
  switch (link) {
    case DLT_EN10MB: {
      std::size_t type_at = 12;
      while (field_at(frame, type_at, 2) == 0x8100 || field_at(frame, type_at, 2) == 0x88A8) {
        type_at += 4;  // A VLAN's tag.
      }
      return if_ip(type_at, type_at + 2);
    }
    case DLT_LINUX_SLL:
      return if_ip(14, 16);
    case DLT_LINUX_SLL2:
      return if_ip(0, 20);
    case DLT_NULL:
    case DLT_LOOP:
      return past(frame, 4);
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6:
      return frame;
    default:
      return std::nullopt;
  }
}

/// Nothing unless it is UDP.
std::optional<Packet> udp_payload(std::string_view ip) {
  constexpr std::size_t kUdp = 17;
  constexpr std::size_t kFragmentHeader = 44;
  constexpr std::size_t kUdpHeader = 8;
  const std::size_t version = field_at(ip, 0, 1) / 16;
  const std::size_t protocol = field_at(ip, version == 4 ? 9 : 6, 1);
  if ((version == 4 && protocol == kUdp && field_at(ip, 6, 2) % 0x4000 != 0) ||
      (version == 6 && protocol == kFragmentHeader)) {
    return Packet{.fault = "it is a fragment of a datagram"};
  }
  if ((version != 4 && version != 6) || protocol != kUdp) {
    return std::nullopt;
  }
  const std::string_view udp = past(ip, version == 4 ? field_at(ip, 0, 1) % 16 * 4 : 40);
  const std::size_t length = field_at(udp, 4, 2);
  if (length < kUdpHeader || length > udp.size()) {
    return Packet{.fault = "the capture holds only a part of it"};
  }
  return Packet{std::string(udp.substr(kUdpHeader, length - kUdpHeader))};
}

class Capture {
 public:
  explicit Capture(Bytes bytes) : source(std::move(bytes)) {
    std::FILE* file = fopencookie(this, "r", {.read = fetch});
    if (file == nullptr) {
      throw std::bad_alloc();
    }
    std::array<char, PCAP_ERRBUF_SIZE> cause{};
    handle_.reset(pcap_fopen_offline(file, cause.data()));
    if (!handle_) {
      std::ignore = std::fclose(file);
      fail(cause.data());
    }
    if (!network_layer(pcap_datalink(handle_.get()), "")) {
      fail("its link layer is none of Ethernet, raw IP, loopback and Linux's cooked capture");
    }
  }

  std::optional<Packet> next() {
    while (true) {
      pcap_pkthdr* header = nullptr;
      const u_char* data = nullptr;
      const int status = pcap_next_ex(handle_.get(), &header, &data);
      if (status == PCAP_ERROR_BREAK) {
        return std::nullopt;
      }
      ++count_;
      if (status != 1) {
        fail(fmt::format("at packet {}: {}", count_, pcap_geterr(handle_.get())));
      }
      const std::string_view frame(reinterpret_cast<const char*>(data), header->caplen);
      if (auto packet = udp_payload(network_layer(pcap_datalink(handle_.get()), frame).value())) {
        packet->place = fmt::format("packet {}", count_);
        return packet;
      }
    }
  }

  Bytes source;

 private:
  // An exception must not pass through C.
  static ssize_t fetch(void* self, char* buffer, std::size_t size) {
    auto& capture = *static_cast<Capture*>(self);
    try {
      return static_cast<ssize_t>(capture.source.read({buffer, size}));
    } catch (const std::exception&) {
      capture.failure_ = std::current_exception();
      return -1;
    }
  }

  [[noreturn]] void fail(std::string_view cause) const {
    if (failure_) {
      std::rethrow_exception(failure_);
    }
    throw InvalidInput(fmt::format("{}: the capture cannot be read: {}", source.name(), cause));
  }

  std::exception_ptr failure_;
  std::unique_ptr<pcap_t, void (*)(pcap_t*)> handle_{nullptr, pcap_close};
  std::size_t count_ = 0;
};

}  // namespace

bool is_capture(std::string_view start) {
  // In either order of bytes, with microseconds or nanoseconds; and pcapng.
  constexpr std::array<std::size_t, 5> kMagic{0xA1B2C3D4, 0xD4C3B2A1, 0xA1B23C4D, 0x4D3CB2A1,
                                              0x0A0D0D0A};
  return std::ranges::find(kMagic, field_at(start, 0, 4)) != kMagic.end();
}

Packets read_capture(Bytes bytes) {
  const auto capture = std::make_shared<Capture>(std::move(bytes));
  return {capture->source.name(), [capture] { return capture->next(); },
          [capture] { return capture->source.progress(); }};
}

}  // namespace covey::cli::asterix
