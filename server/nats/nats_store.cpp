#include "covey/server/nats/nats_store.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace covey::server {
namespace {

using storage::v1::CatalogItem;

bool is_in_an_item(const Catalog& catalog, std::uint64_t frame) {
  return std::ranges::any_of(catalog.items(), [&](const CatalogItem& item) {
    return item.frames().first() <= frame && frame <= item.frames().last();
  });
}

bool is_among(const CatalogItem& item, Series series, Numbers numbers) {
  return static_cast<Series>(item.series()) == series && numbers.contains(item.number());
}

}  // namespace

void NatsStore::begin() {
  commit([](FrameWriter& /*nothing*/) {});
}

// A claim is an empty write in a higher term. Its own place in the stream is such a term.
std::uint64_t NatsStore::claim(std::optional<std::uint64_t> term) {
  constexpr int kAttempts = 20;
  std::optional<std::uint64_t> ousted;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    const Stream::State state = stream_.state();
    if (state.last == 0) {
      throw Unreachable(fmt::format("the stream covey-{} is empty", stream_.name()));
    }
    try {
      const Frame last = read_frame(stream_, state.last);
      if (term ? last.term() >= *term : last.term() != ousted.value_or(last.term())) {
        break;
      }
      ousted = last.term();
      end_ = state.last;
      term_ = term.value_or(end_ + 1);
      adopt(FrameWriter(stream_, term_, read_commit(stream_, end_, last), end_).commit());
    } catch (const FrameWriter::Overtaken&) {
      continue;  // The last owner may still be writing,
    } catch (const Damage&) {
      if (stream_.state().last == state.last) {
        throw;
      }
      continue;  // and deleting what is behind it.
    }
    doomed_ = {{state.first, current().catalog->first_frame() - 1}};
    frame_bytes_ = static_cast<double>(state.bytes) / static_cast<double>(state.messages + 1);
    return term_;
  }
  throw FrameWriter::Overtaken();
}

Commit NatsStore::current() const {
  if (closed_) {
    throw Unreachable("this node has given the tracker up");
  }
  const std::lock_guard lock(mutex_);
  return commit_;
}

void NatsStore::write(std::span<const Write> writes) {
  const std::uint64_t start = end_;
  std::size_t bytes = 0;
  for (const auto& [where, entry] : writes) {
    if (where.instance != instance_) {
      throw StorageError(fmt::format("the stream covey-{} is another tracker's", stream_.name()));
    }
    bytes += entry.bytes.size();
  }
  commit([&](FrameWriter& writer) {
    for (const auto& [where, entry] : writes) {
      if (where.series == journal_) {
        writer.add_to_journal(entry);
      } else {
        writer.add_item(where.series, entry);
      }
    }
  });
  frame_bytes_ +=
      (static_cast<double>(bytes) / static_cast<double>(end_ - start) - frame_bytes_) / 8;
}

void NatsStore::commit(const std::function<void(FrameWriter&)>& fill) {
  while (!superseded_) {
    try {
      FrameWriter writer(stream_, term_, current(), end_);
      fill(writer);
      adopt(std::move(writer).commit());
      return;
    } catch (const FrameWriter::Overtaken&) {
      if (!find_end()) {
        throw Unreachable(fmt::format("the stream covey-{} is behind", stream_.name()));
      }
    }
  }
  throw FrameWriter::Overtaken();
}

// Only a write shows it, since a broker that is cut off answers reads for a while. Such a frame is
// of no use once another follows, and a client could cause any number of them.
void NatsStore::confirm() {
  constexpr std::size_t kMostLeft = 8;
  commit([](FrameWriter& /*nothing*/) {});
  if (const Commit now = current(); now.catalog_frame != now.frame) {
    spent_.push_back(now.frame);
  }
  if (spent_.size() > kMostLeft) {
    std::vector<std::uint64_t> frames = std::exchange(spent_, {spent_.back()});
    frames.pop_back();
    stream_.erase(frames);
  }
}

bool NatsStore::find_end() {
  const std::uint64_t last = stream_.state().last;
  if (last <= end_) {
    return false;
  }
  if (const ReadFrame end = read_frames(stream_, last, 1, "").front();
      end.sequence != last || !end.frame || end.frame->term() != term_) {
    superseded_ = true;
    throw FrameWriter::Overtaken();
  }
  end_ = last;
  return true;
}

void NatsStore::adopt(Commit commit) {
  const std::lock_guard lock(mutex_);
  if (const Catalog &before = *commit_.catalog, &after = *commit.catalog; &before != &after) {
    for (const CatalogItem& item : before.items()) {
      if (item.has_frames() && !is_in_an_item(after, item.frames().first())) {
        doomed_.push_back({item.frames().first(), item.frames().last()});
      }
    }
    if (before.first_frame() != 0 && before.first_frame() < after.first_frame()) {
      doomed_.push_back({before.first_frame(), after.first_frame() - 1});
    }
  }
  commit_ = std::move(commit);
}

// The entries go all at once, with a fenced commit. Their frames can then go at leisure.
std::size_t NatsStore::erase_some(const StoredSequence& where, Numbers numbers) {
  const Commit now = current();
  const Numbers stored = bounds(where);
  if (stored.empty()) {
    return sweep();
  }
  if (where.series != journal_ && std::ranges::any_of(now.catalog->items(), [&](const auto& item) {
        return is_among(item, where.series, numbers);
      })) {
    commit([&](FrameWriter& writer) { writer.erase_items(where.series, numbers); });
  } else if (where.series != journal_ || !numbers.contains(stored.first)) {
    return sweep();
  } else if (numbers.contains(stored.last)) {
    commit([](FrameWriter& writer) { writer.clear_journal(); });
  } else {
    const JournalReader::Place start = reader_.locate(now, numbers.last + 1);
    commit([&](FrameWriter& writer) { writer.cut_journal(start.number, start.frame); });
  }
  return kOverhead;
}

// It needs no fence, since no later owner can want what a commit has let go.
std::size_t NatsStore::sweep() {
  constexpr std::size_t kMostAtOnce = 8;
  const Commit now = current();
  std::vector<std::uint64_t> frames;
  for (; !doomed_.empty(); doomed_.pop_front()) {
    std::uint64_t next = doomed_.front().first;
    for (; next <= doomed_.front().last && frames.size() < kMostAtOnce; ++next) {
      if (!is_in_an_item(*now.catalog, next)) {
        frames.push_back(next);
      }
    }
    if (!frames.empty()) {
      stream_.erase(frames);
      doomed_.front().first = next;
      break;
    }
  }
  return frames.size() * (static_cast<std::size_t>(frame_bytes_) + kOverhead);
}

std::vector<StoredEntry> NatsStore::read(const StoredSequence& where, std::uint64_t from,
                                         std::size_t enough_bytes) {
  const Commit now = current();
  if (where.instance != instance_) {
    return {};
  }
  if (where.series == journal_) {
    return reader_.read(now, from, enough_bytes);
  }
  std::vector<StoredEntry> entries;
  std::size_t bytes = 0;
  for (const CatalogItem& item : now.catalog->items()) {
    if (!is_among(item, where.series, {.first = from})) {
      continue;
    }
    try {
      entries.push_back({item.number(), read_item(item)});
    } catch (const Damage& damage) {
      if (entries.empty()) {
        throw Damage(damage.what(), item.number());
      }
      break;
    }
    bytes += entries.back().bytes.size() + kOverhead;
    if (bytes >= enough_bytes) {
      break;
    }
  }
  return entries;
}

std::string NatsStore::read_item(const CatalogItem& item) const {
  constexpr std::uint64_t kMostAtOnce = 8;
  if (!item.has_frames()) {
    return item.contents();
  }
  std::string bytes;
  for (std::uint64_t next = item.frames().first(), last = item.frames().last(); next <= last;) {
    for (const auto& [sequence, frame] :
         read_frames(stream_, next, std::min(kMostAtOnce, last - next + 1), "")) {
      if (sequence != next++ || !frame || frame->entries_size() != 1) {
        throw Damage("one of its messages is missing or damaged");
      }
      bytes += frame->entries(0).contents();
    }
  }
  return bytes;
}

Numbers NatsStore::bounds(const StoredSequence& where) {
  const Commit now = current();
  Numbers numbers{1, 0};
  if (where.instance != instance_) {
    return numbers;
  }
  if (where.series == journal_ && now.catalog->first_number() != 0) {
    return {now.catalog->first_number(), now.reached};
  }
  for (const CatalogItem& item : now.catalog->items()) {
    if (is_among(item, where.series, {})) {
      numbers = {numbers.empty() ? item.number() : numbers.first, item.number()};
    }
  }
  return numbers;
}

std::vector<std::string> NatsStore::instances() {
  const Commit now = current();
  if (now.catalog->first_number() == 0 && now.catalog->items().empty()) {
    return {};
  }
  return {instance_};
}

}  // namespace covey::server
