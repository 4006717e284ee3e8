#include "covey/io/captures/capture.h"

#include <utility>

#include "covey/io/bytes/big_endian.h"
#include "covey/io/captures/reassembly.h"

namespace covey::io {
namespace {

constexpr std::uint32_t kUdp = 17;
constexpr std::string_view kCutShort = "the capture holds only a part of it";

/// What follows an EtherType and any VLAN tags, if that is IP.
std::string_view ip_after(std::uint32_t type, std::string_view rest) {
  while (type == 0x8100 || type == 0x88A8 || type == 0x9100) {
    type = field_at(rest, 2, 2);
    rest = past(rest, 4);
  }
  return type == 0x0800 || type == 0x86DD ? rest : std::string_view();
}

/// The IP packet in a frame, which is empty for any other. Nothing for an unknown kind of link.
std::optional<std::string_view> network_layer(const CapturedFrame& frame) {
  switch (frame.link) {
    case 1:  // Ethernet
      return ip_after(field_at(frame.bytes, 12, 2), past(frame.bytes, 14));
    case 113:  // Linux's cooked capture
      return ip_after(field_at(frame.bytes, 14, 2), past(frame.bytes, 16));
    case 276:  // Its second version
      return ip_after(field_at(frame.bytes, 0, 2), past(frame.bytes, 20));
    case 0:  // BSD's loopback
    case 108:
      return past(frame.bytes, 4);
    case 12:  // Raw IP
    case 101:
    case 228:
    case 229:
      return frame.bytes;
    default:
      return std::nullopt;
  }
}

/// An IP packet's part of a UDP datagram.
struct UdpPart {
  Fragment fragment;
  bool is_cut_short = false;
};

std::optional<UdpPart> udp_in_ipv4(std::string_view ip) {
  if (field_at(ip, 9, 1) != kUdp) {
    return std::nullopt;
  }
  // A card that segments packets by itself leaves their length 0.
  const std::size_t length = field_at(ip, 2, 2) > 0 ? field_at(ip, 2, 2) : ip.size();
  UdpPart part{{.offset = 8 * (field_at(ip, 6, 2) % 0x2000),
                .is_last = !flag_at(ip, 6, 0x20),
                .bytes = past(ip.substr(0, length), field_at(ip, 0, 1) % 16 * 4)},
               length > ip.size()};
  part.fragment.key.append(ip.substr(4, 2)).append(past(ip, 12).substr(0, 8));
  return part;
}

std::optional<UdpPart> udp_in_ipv6(std::string_view ip) {
  enum : std::uint8_t { kHopByHop = 0, kRouting = 43, kFragment = 44, kDestination = 60 };
  constexpr std::size_t kHeader = 40;
  UdpPart part{.is_cut_short = kHeader + field_at(ip, 4, 2) > ip.size()};
  std::string_view rest = past(ip, kHeader).substr(0, field_at(ip, 4, 2));
  std::uint32_t next = field_at(ip, 6, 1);
  while (!rest.empty() && (next == kHopByHop || next == kRouting || next == kDestination)) {
    next = field_at(rest, 0, 1);
    rest = past(rest, 8 * (field_at(rest, 1, 1) + 1));
  }
  if (next == kFragment) {
    next = field_at(rest, 0, 1);
    part.fragment = {.offset = field_at(rest, 2, 2) / 8 * 8, .is_last = !flag_at(rest, 3, 1)};
    part.fragment.key.append(past(rest, 4).substr(0, 4)).append(past(ip, 8).substr(0, 32));
    rest = past(rest, 8);
  }
  part.fragment.bytes = rest;
  return next == kUdp ? std::optional(std::move(part)) : std::nullopt;
}

class Capture {
 public:
  explicit Capture(Bytes bytes) : source(std::move(bytes)), frames_(read_frames(source)) {}

  std::optional<Datagram> next() {
    while (true) {
      if (const auto first = reassembly_.take_lost(count_, has_ended_)) {
        return Datagram{.place = {*first, "packet"},
                        .fault = "it is a fragment of a datagram whose rest never comes"};
      }
      if (has_ended_) {
        return std::nullopt;
      }
      const std::optional<CapturedFrame> frame = frames_->next();
      ++count_;
      has_ended_ = !frame;
      Datagram datagram{.place = {count_, "packet"}, .fault = frames_->fault};
      if (frame ? unwrap(*frame, datagram) : !datagram.fault.empty()) {
        return datagram;
      }
    }
  }

  Bytes source;

 private:
  /// Returns whether the frame holds or completes a datagram, sound or not.
  bool unwrap(const CapturedFrame& frame, Datagram& datagram) {
    constexpr std::size_t kUdpHeader = 8;
    const std::optional<std::string_view> ip = network_layer(frame);
    if (!ip) {
      datagram.fault =
          "its link layer is none of Ethernet, raw IP, loopback and Linux's cooked capture";
      return true;
    }
    const std::uint32_t version = field_at(*ip, 0, 1) / 16;
    const std::optional<UdpPart> part = version == 6 ? udp_in_ipv6(*ip) : udp_in_ipv4(*ip);
    if (!part || (version != 4 && version != 6)) {
      return false;
    }
    std::string_view udp = part->fragment.bytes;
    std::optional<std::string> joined;
    if (!part->is_cut_short && (part->fragment.offset > 0 || !part->fragment.is_last)) {
      if (joined = reassembly_.add(part->fragment, count_); !joined) {
        return false;
      }
      udp = *joined;
    }
    const std::size_t length = field_at(udp, 4, 2);
    if (part->is_cut_short || length < kUdpHeader || length > udp.size()) {
      datagram.fault = kCutShort;
      return true;
    }
    datagram.bytes = udp.substr(kUdpHeader, length - kUdpHeader);
    datagram.arrival = frame.time;
    return true;
  }

  std::unique_ptr<CapturedFrames> frames_;
  Reassembly reassembly_;
  std::size_t count_ = 0;
  bool has_ended_ = false;
};

}  // namespace

Datagrams read_capture(Bytes bytes) {
  const auto capture = std::make_shared<Capture>(std::move(bytes));
  return {capture->source.name(), [capture] { return capture->next(); },
          [capture] { return capture->source.progress(); }};
}

}  // namespace covey::io
