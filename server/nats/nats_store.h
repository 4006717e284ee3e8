#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>

#include "covey/server/nats/frame_writer.h"
#include "covey/server/nats/journal_reader.h"

namespace covey::server {

/// One tracker's log or results in a stream of its own, for as long as no other node claims it.
class NatsStore final : public Store {
 public:
  /// `journal` is the long series of `instance`: its log or its updates. It is of no use before
  /// begin() or claim().
  NatsStore(const Stream& stream, std::string instance, Series journal)
      : stream_(stream), instance_(std::move(instance)), journal_(journal), reader_(stream) {}

  /// For a stream that is empty, and that no other node knows of.
  void begin();

  /// Fences every earlier owner out, and returns this one's term. That is `term` if given, so that
  /// two streams end up with one owner. Throws NewerFormat, or StorageError if it lost a race.
  std::uint64_t claim(std::optional<std::uint64_t> term = std::nullopt);

  /// Whether it has found that another node has claimed the stream since.
  [[nodiscard]] bool is_superseded() const { return superseded_; }

  /// From now on every member fails at once.
  void close() { closed_ = true; }

  void write(std::span<const Write> writes) override;
  void confirm() override;
  std::size_t erase_some(const StoredSequence& where, Numbers numbers) override;
  std::vector<StoredEntry> read(const StoredSequence& where, std::uint64_t from,
                                std::size_t enough_bytes) override;
  Numbers bounds(const StoredSequence& where) override;
  std::vector<std::string> instances() override;

 private:
  /// Throws Unreachable once it is closed.
  [[nodiscard]] Commit current() const;
  void commit(const std::function<void(FrameWriter&)>& fill);
  /// Returns whether a frame of its own, whose answer was lost, has turned up at the stream's end.
  bool find_end();
  void adopt(Commit commit);
  [[nodiscard]] std::string read_item(const storage::v1::CatalogItem& item) const;
  std::size_t sweep();

  const Stream stream_;
  const std::string instance_;
  const Series journal_;
  JournalReader reader_;
  std::atomic<bool> superseded_ = false;
  std::atomic<bool> closed_ = false;

  // These belong to the thread that writes.
  std::uint64_t term_ = 1;
  std::uint64_t end_ = 0;
  /// Frames that are still to be deleted, unless an item is in them.
  std::deque<Numbers> doomed_;
  /// The frames of its confirmations.
  std::vector<std::uint64_t> spent_;
  /// The mean size of recent frames, in bytes.
  double frame_bytes_ = 0;

  mutable std::mutex mutex_;  // Guards what follows.
  Commit commit_;
};

}  // namespace covey::server
