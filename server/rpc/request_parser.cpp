#include "covey/server/rpc/request_parser.h"

#include <memory>
#include <optional>
#include <vector>

#include <fmt/format.h>
#include <google/protobuf/io/coded_stream.h>
#include <grpcpp/support/proto_buffer_reader.h>
#include <zlib.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/trackers/refusal.h"

namespace covey::server {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

// About what a field takes once it is parsed, besides its bytes.
constexpr std::size_t kMessageOverhead = 256;
constexpr std::size_t kTextOverhead = 48;
constexpr std::size_t kNumberOverhead = 16;

// gRPC's C++ wrapper has no word for it, but promises to be the C buffer's pointer and no more.
bool is_compressed(const grpc::ByteBuffer& body) {
  static_assert(std::is_standard_layout_v<grpc::ByteBuffer> && sizeof body == sizeof(void*));
  const grpc_byte_buffer* plain = *reinterpret_cast<const grpc_byte_buffer* const*>(&body);
  return plain != nullptr && plain->data.raw.compression != GRPC_COMPRESS_NONE;
}

Refusal too_large(const Descriptor& type, std::size_t limit) {
  return {Refusal::Kind::kAtLimit, fmt::format("the {} is larger than the {} KiB that it may be",
                                               type.name(), limit >> 10U)};
}

/// From gzip or deflate. gRPC would do it without any limit.
grpc::ByteBuffer decompressed(grpc::ByteBuffer& body, const Descriptor& type, std::size_t limit) {
  constexpr int kEitherHeader = 32;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + kEitherHeader) != Z_OK) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ending(&stream, inflateEnd);
  grpc::ProtoBufferReader input(&body);
  std::vector<Bytef> piece(std::size_t{64} << 10U);
  std::vector<grpc::Slice> pieces;
  for (int state = Z_OK; state != Z_STREAM_END;) {
    const void* data = nullptr;
    if (int size = 0; stream.avail_in == 0 && input.Next(&data, &size)) {
      stream.next_in = static_cast<Bytef*>(const_cast<void*>(data));  // NOLINT(*-const-cast)
      stream.avail_in = size;
      continue;
    }
    stream.next_out = piece.data();
    stream.avail_out = piece.size();
    state = inflate(&stream, Z_NO_FLUSH);
    if (state != Z_OK && state != Z_STREAM_END) {
      throw InvalidInput(fmt::format("the {} cannot be decompressed", type.name()));
    }
    if (stream.total_out > limit) {
      throw too_large(type, limit);
    }
    pieces.emplace_back(piece.data(), piece.size() - stream.avail_out);
  }
  return {pieces.data(), pieces.size()};
}

/// Walks a message's wire format, and adds up what parsing it would take.
class OverheadCounter {
 public:
  OverheadCounter(grpc::ByteBuffer& body, std::size_t limit) : bytes_(&body), limit_(limit) {}

  /// Returns whether the message is sound. It knows no groups, which proto3 has not.
  // NOLINTNEXTLINE(misc-no-recursion): the schema bounds the depth.
  bool count(const Descriptor& type) {
    while (const std::uint32_t tag = input_.ReadTag()) {
      const FieldDescriptor* field = type.FindFieldByNumber(static_cast<int>(tag >> 3U));
      const bool is_delimited = (tag & 7U) == kDelimited;
      const std::optional<int> size = read_size(tag & 7U);
      if (!size) {
        return false;
      }
      if (is_delimited && field != nullptr && field->message_type() != nullptr) {
        add(kMessageOverhead, type, field);
        const auto outer = input_.PushLimit(*size);
        if (!count(*field->message_type()) || input_.BytesUntilLimit() != 0) {
          return false;
        }
        input_.PopLimit(outer);
      } else {
        add(overhead_of(field, is_delimited, *size), type, field);
        if (!input_.Skip(*size)) {
          return false;
        }
      }
    }
    return input_.ConsumedEntireMessage();
  }

 private:
  enum WireType : std::uint8_t { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };

  /// Of what is left of a field after its length or its number.
  std::optional<int> read_size(std::uint32_t wire_type) {
    std::uint64_t number = 0;
    int size = 0;
    switch (wire_type) {
      case kVarint:
        return input_.ReadVarint64(&number) ? std::optional(0) : std::nullopt;
      case kDelimited:
        return input_.ReadVarintSizeAsInt(&size) ? std::optional(size) : std::nullopt;
      case kFixed64:
        return 8;
      case kFixed32:
        return 4;
      default:
        return std::nullopt;
    }
  }

  static std::size_t overhead_of(const FieldDescriptor* field, bool is_delimited,
                                 std::size_t size) {
    if (!is_delimited) {
      return kNumberOverhead;
    }
    const bool packs_varints =
        field != nullptr && field->is_packable() && field->type() != FieldDescriptor::TYPE_DOUBLE;
    return kTextOverhead + (packs_varints ? size * kNumberOverhead : 0);
  }

  void add(std::size_t bytes, const Descriptor& type, const FieldDescriptor* field) {
    overhead_ += bytes;
    if (overhead_ > limit_) {
      throw Refusal(
          Refusal::Kind::kAtLimit,
          fmt::format("the request has too many entries: at {}.{} they pass {} MiB of memory",
                      type.name(), field != nullptr ? field->name() : "(unknown field)",
                      limit_ >> 20U));
    }
  }

  grpc::ProtoBufferReader bytes_;
  google::protobuf::io::CodedInputStream input_{&bytes_};
  std::size_t limit_;
  std::size_t overhead_ = 0;
};

}  // namespace

void parse_request(grpc::ByteBuffer& body, RequestLimit limit, google::protobuf::Message& request) {
  const Descriptor& type = *request.GetDescriptor();
  if (body.Length() > limit.bytes) {
    throw too_large(type, limit.bytes);
  }
  if (is_compressed(body)) {
    grpc::ByteBuffer plain = decompressed(body, type, limit.bytes);
    body.Swap(&plain);
  }
  const bool is_sound = [&] {
    const bool may_expand = body.Length() / 2 * kMessageOverhead > limit.overhead;
    if (may_expand && !OverheadCounter(body, limit.overhead).count(type)) {
      return false;
    }
    grpc::ProtoBufferReader input(&body);
    return request.ParseFromZeroCopyStream(&input);
  }();
  body.Clear();
  if (!is_sound) {
    throw InvalidInput(fmt::format("the request is no {}", type.name()));
  }
}

}  // namespace covey::server
