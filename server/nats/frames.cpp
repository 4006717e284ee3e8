#include "covey/server/nats/frames.h"

#include <algorithm>

#include <fmt/format.h>
#include <zlib.h>

#include "covey/core/base/invalid_input.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

constexpr std::size_t kChecksumBytes = 4;

/// It covers the place too, so that a frame cannot pass for another. The lowest byte comes first.
std::string checksum(const Stream& stream, std::uint64_t sequence, std::string_view frame) {
  const std::string place = fmt::format("{} {} ", stream.name(), sequence);
  uLong crc = 0;
  for (const std::string_view part : {std::string_view(place), frame}) {
    crc = crc32_z(crc, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  std::string bytes;
  for (; bytes.size() < kChecksumBytes; crc >>= 8U) {
    bytes += static_cast<char>(crc & 0xffU);
  }
  return bytes;
}

std::optional<Frame> decoded(const Stream& stream, const Stream::Message& message) {
  const std::string_view bytes = message.bytes;
  const std::string_view body = bytes.substr(std::min(kChecksumBytes, bytes.size()));
  Frame frame;
  if (!bytes.starts_with(checksum(stream, message.sequence, body)) ||
      !frame.ParseFromArray(body.data(), static_cast<int>(body.size()))) {
    return std::nullopt;
  }
  return frame;
}

}  // namespace

bool append_frame(const Stream& stream, std::string_view topic, const Frame& frame,
                  std::uint64_t after) {
  std::string bytes(kChecksumBytes, '\0');
  frame.AppendToString(&bytes);
  bytes.replace(0, kChecksumBytes,
                checksum(stream, after + 1, std::string_view(bytes).substr(kChecksumBytes)));
  return stream.append(topic, std::move(bytes), after);
}

std::vector<ReadFrame> read_frames(const Stream& stream, std::uint64_t from, std::size_t count,
                                   std::string_view topic) {
  std::vector<ReadFrame> frames;
  for (const Stream::Message& message : stream.read(from, count, topic)) {
    frames.push_back({message.sequence, decoded(stream, message)});
  }
  return frames;
}

Frame read_frame(const Stream& stream, std::uint64_t sequence) {
  ReadFrame read = std::move(read_frames(stream, sequence, 1, "").front());
  if (read.sequence != sequence || !read.frame) {
    throw Damage(fmt::format("message {} of the stream covey-{} is {}", sequence, stream.name(),
                             read.sequence != sequence ? "missing" : "damaged"));
  }
  return std::move(*read.frame);
}

bool Commit::is_voided(std::uint64_t sequence) const {
  return std::ranges::any_of(catalog->voided(), [&](const auto& range) {
    return range.first() <= sequence && sequence <= range.last();
  });
}

Commit read_commit(const Stream& stream, std::uint64_t sequence, const Frame& last) {
  Commit commit{.frame = last.commits() ? sequence : last.last_commit()};
  Frame frame = last.commits() ? last : read_frame(stream, commit.frame);
  commit.reached = frame.reached();
  commit.catalog_frame = frame.has_catalog() ? commit.frame : frame.catalog_frame();
  if (!frame.has_catalog()) {
    frame = read_frame(stream, commit.catalog_frame);
  }
  if (frame.catalog().format_version() > kFrameFormat) {
    throw NewerFormat(fmt::format(
        "the stream covey-{} is in format version {}, but this covey reads up to version {}",
        stream.name(), frame.catalog().format_version(), kFrameFormat));
  }
  commit.catalog = std::make_shared<Catalog>(frame.catalog());
  return commit;
}

}  // namespace covey::server
