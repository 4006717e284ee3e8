#pragma once

// A tracker's stream as frames. proto/covey/storage/v1/streams.proto gives the format.

#include <optional>
#include <vector>

#include "covey/server/nats/stream.h"
#include "covey/storage/v1/streams.pb.h"

namespace covey::server {

using storage::v1::Catalog;
using storage::v1::Frame;

/// The version of frames and catalogs that this covey writes, and the newest that it reads.
inline constexpr std::uint32_t kFrameFormat = 1;

/// The topic of every frame but the pieces of a catalog's items, which a reader can thus skip.
inline constexpr std::string_view kJournalTopic = "journal";
inline constexpr std::string_view kPieceTopic = "piece";

struct ReadFrame {
  std::uint64_t sequence = 0;
  /// Nothing if it is damaged.
  std::optional<Frame> frame;
};

/// As Stream::append.
[[nodiscard]] bool append_frame(const Stream& stream, std::string_view topic, const Frame& frame,
                                std::uint64_t after);

/// As Stream::read.
std::vector<ReadFrame> read_frames(const Stream& stream, std::uint64_t from, std::size_t count,
                                   std::string_view topic);

/// Throws Damage unless it is there and sound.
Frame read_frame(const Stream& stream, std::uint64_t sequence);

/// All that a stream holds as of one commit. Immutable, and quick to copy.
struct Commit {
  [[nodiscard]] bool is_voided(std::uint64_t sequence) const;

  std::uint64_t frame = 0;
  std::uint64_t reached = 0;
  std::shared_ptr<const Catalog> catalog = std::make_shared<Catalog>();
  std::uint64_t catalog_frame = 0;
};

/// The one that holds when `last`, at `sequence`, ends the stream. Throws Damage or NewerFormat.
Commit read_commit(const Stream& stream, std::uint64_t sequence, const Frame& last);

}  // namespace covey::server
