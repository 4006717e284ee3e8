#pragma once

#include <optional>

#include "covey/server/nats/frames.h"
#include "covey/server/storage/store.h"

namespace covey::server {

/// One attempt at one write. Each frame is appended on condition that it follows the one before,
/// which is the fence: once another owner has added a frame, none of this owner's gets in.
///
/// Its members throw Overtaken if that condition fails, and whatever Stream throws.
class FrameWriter {
 public:
  struct Overtaken : StorageError {
    Overtaken() : StorageError("another node has taken the tracker over") {}
  };

  /// `end` is the stream's last frame, and is kept so. Those since `before` become void.
  FrameWriter(const Stream& stream, std::uint64_t term, Commit before, std::uint64_t& end);

  void add_to_journal(const StoredEntry& entry);
  /// It replaces any item of the same series and number.
  void add_item(Series series, const StoredEntry& entry);
  void erase_items(Series series, Numbers numbers);
  /// The journal is to start with `number`, in `frame`.
  void cut_journal(std::uint64_t number, std::uint64_t frame);
  void clear_journal();

  /// Appends the last frame, with which all the others count.
  Commit commit() &&;

 private:
  Catalog& catalog();
  void send(std::string_view topic, Frame frame);
  void send_parts(std::string_view topic, const StoredEntry& entry);
  void flush();

  const Stream& stream_;
  const std::uint64_t term_;
  const Commit before_;
  std::uint64_t& end_;

  std::uint64_t reached_ = before_.reached;
  /// If it has changed.
  std::optional<Catalog> catalog_;
  Frame open_;
  std::size_t open_bytes_ = 0;
};

}  // namespace covey::server
