#include "covey/server/nats/journal_reader.h"

#include <algorithm>
#include <utility>

namespace covey::server {
namespace {

/// Puts the entries from a number on together from their frames.
class Assembly {
 public:
  explicit Assembly(std::uint64_t from) : from_(from) {}

  /// Returns false if something is missing before `frame`.
  bool add(Frame& frame) {
    if (frame.reached() < from_) {
      return true;
    }
    if (frame.part() != next_part_) {
      return false;
    }
    next_part_ = frame.part() + 1 < frame.parts() ? frame.part() + 1 : 0;
    for (storage::v1::FramedEntry& entry : *frame.mutable_entries()) {
      partial_ += entry.contents();
      if (next_part_ == 0) {
        StoredEntry whole{entry.number(), std::exchange(partial_, {})};
        if (whole.number >= from_) {
          bytes += whole.bytes.size() + Store::kOverhead;
          entries.push_back(std::move(whole));
        }
      }
    }
    return true;
  }

  std::vector<StoredEntry> entries;
  std::size_t bytes = 0;

 private:
  std::uint64_t from_;
  std::uint32_t next_part_ = 0;
  std::string partial_;
};

/// So many frames of `size` as are still `wanted`. The next may be much larger, hence the limit.
std::size_t frames_to_ask_for(std::size_t wanted, std::size_t size, std::size_t asked_before) {
  return std::min({wanted / (size + 1) + 1, 4 * asked_before, std::size_t{32}});
}

}  // namespace

std::vector<StoredEntry> JournalReader::read(const Commit& commit, std::uint64_t from,
                                             std::size_t enough_bytes) {
  if (commit.catalog->first_number() == 0 || from > commit.reached) {
    return {};
  }
  from = std::max(from, commit.catalog->first_number());
  Assembly assembly(from);
  std::vector<StoredEntry>& entries = assembly.entries;
  std::uint64_t next = search(commit, from);
  for (std::size_t count = 1; next <= commit.frame;) {
    std::size_t size = 0;
    for (auto& [sequence, frame] :
         read_frames(stream_, next, std::min(count, commit.frame - next + 1), kJournalTopic)) {
      next = sequence + 1;
      if (sequence > commit.frame || commit.is_voided(sequence)) {
        continue;
      }
      if (!frame || !assembly.add(*frame)) {
        next = commit.frame + 1;
        break;
      }
      size = frame->ByteSizeLong();
      if (!entries.empty() &&
          (assembly.bytes >= enough_bytes || entries.back().number == commit.reached) &&
          entries.back().number == frame->reached()) {
        remember({frame->reached(), sequence});
        return std::move(entries);
      }
    }
    count = frames_to_ask_for(enough_bytes - std::min(enough_bytes, assembly.bytes), size, count);
  }
  if (entries.empty()) {
    throw Damage("its message is missing or damaged");
  }
  return std::move(entries);
}

JournalReader::Place JournalReader::locate(const Commit& commit, std::uint64_t number) {
  for (std::uint64_t next = search(commit, number); next <= commit.frame;) {
    const auto [sequence, frame] = probe(commit, next);
    for (const storage::v1::FramedEntry& entry : frame->entries()) {
      if (entry.number() >= number) {
        return {entry.number(), sequence};
      }
    }
    next = sequence + 1;
  }
  throw Damage("the end of its journal is missing or damaged");
}

std::uint64_t JournalReader::search(const Commit& commit, std::uint64_t number) {
  std::uint64_t low = commit.catalog->first_frame();
  std::uint64_t high = number <= commit.catalog->first_number() ? low : commit.frame;
  {
    const std::lock_guard lock(mutex_);
    for (const Place& hint : hints_) {
      low = hint.number < number ? std::max(low, hint.frame + 1) : low;
      high = hint.number + 1 >= number ? std::min(high, hint.frame) : high;
    }
  }
  while (low < high) {
    const std::uint64_t middle = low + (high - low) / 2;
    if (const auto [sequence, frame] = probe(commit, middle); frame->reached() < number) {
      low = sequence + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

ReadFrame JournalReader::probe(const Commit& commit, std::uint64_t sequence) {
  while (sequence <= commit.frame) {
    ReadFrame read = std::move(read_frames(stream_, sequence, 1, kJournalTopic).front());
    if (read.sequence <= commit.frame && read.frame && !commit.is_voided(read.sequence)) {
      return read;
    }
    sequence = read.sequence + 1;
  }
  Frame end;
  end.set_reached(commit.reached);
  return {commit.frame, std::move(end)};
}

void JournalReader::remember(Place reached) {
  constexpr std::size_t kMostHints = 64;
  const std::lock_guard lock(mutex_);
  hints_.push_front(reached);
  hints_.resize(std::min(hints_.size(), kMostHints));
}

}  // namespace covey::server
