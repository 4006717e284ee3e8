#include "covey/server/nats/frame_writer.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace covey::server {
namespace {

template <class Field>
void erase_where(Field& field, const auto& predicate) {
  field.erase(std::remove_if(field.begin(), field.end(), predicate), field.end());
}

}  // namespace

FrameWriter::FrameWriter(const Stream& stream, std::uint64_t term, Commit before,
                         std::uint64_t& end)
    : stream_(stream), term_(term), before_(std::move(before)), end_(end) {
  if (end_ == 0) {
    clear_journal();
  } else if (end_ > before_.frame) {
    storage::v1::FrameRange& range = *catalog().add_voided();
    range.set_first(before_.frame + 1);
    range.set_last(end_);
  }
}

Catalog& FrameWriter::catalog() {
  if (!catalog_) {
    catalog_.emplace(*before_.catalog).set_format_version(kFrameFormat);
  }
  return *catalog_;
}

void FrameWriter::add_to_journal(const StoredEntry& entry) {
  if (entry.number <= reached_) {
    throw StorageError(fmt::format("entry {} cannot follow entry {}", entry.number, reached_));
  }
  if ((catalog_ ? *catalog_ : *before_.catalog).first_number() == 0) {
    catalog().set_first_number(entry.number);
  }
  if (open_bytes_ + entry.bytes.size() > stream_.piece_bytes()) {
    flush();
  }
  reached_ = entry.number;
  if (entry.bytes.size() > stream_.piece_bytes()) {
    send_parts(kJournalTopic, entry);
    return;
  }
  storage::v1::FramedEntry& framed = *open_.add_entries();
  framed.set_number(entry.number);
  framed.set_contents(entry.bytes);
  open_bytes_ += entry.bytes.size() + Store::kOverhead;
}

void FrameWriter::add_item(Series series, const StoredEntry& entry) {
  constexpr std::size_t kMostInCatalog = 256;
  flush();  // Retention cuts the journal where a checkpoint came, and can drop only whole frames.
  erase_items(series, {entry.number, entry.number});
  auto& items = *catalog().mutable_items();
  storage::v1::CatalogItem& item = *items.Add();
  item.set_series(static_cast<std::uint32_t>(series));
  item.set_number(entry.number);
  if (entry.bytes.size() <= kMostInCatalog) {
    item.set_contents(entry.bytes);
  } else {
    item.mutable_frames()->set_first(end_ + 1);
    send_parts(kPieceTopic, entry);
    item.mutable_frames()->set_last(end_);
  }
  std::sort(items.pointer_begin(), items.pointer_end(), [](const auto* a, const auto* b) {
    return std::pair(a->series(), a->number()) < std::pair(b->series(), b->number());
  });
}

void FrameWriter::erase_items(Series series, Numbers numbers) {
  erase_where(*catalog().mutable_items(), [&](const storage::v1::CatalogItem& item) {
    return static_cast<Series>(item.series()) == series && numbers.contains(item.number());
  });
}

void FrameWriter::cut_journal(std::uint64_t number, std::uint64_t frame) {
  catalog().set_first_number(number);
  catalog().set_first_frame(frame);
  erase_where(*catalog().mutable_voided(), [&](const auto& range) { return range.last() < frame; });
}

void FrameWriter::clear_journal() {
  cut_journal(0, end_ + 1);
}

void FrameWriter::send(std::string_view topic, Frame frame) {
  frame.set_term(term_);
  frame.set_reached(reached_);
  frame.set_last_commit(frame.commits() ? 0 : before_.frame);
  if (!append_frame(stream_, topic, frame, end_)) {
    throw Overtaken();
  }
  ++end_;
}

void FrameWriter::send_parts(std::string_view topic, const StoredEntry& entry) {
  const std::size_t size = stream_.piece_bytes();
  const std::size_t parts = (entry.bytes.size() + size - 1) / size;
  for (std::size_t part = 0; part < parts; ++part) {
    Frame frame;
    frame.set_part(part);
    frame.set_parts(parts);
    storage::v1::FramedEntry& framed = *frame.add_entries();
    framed.set_number(entry.number);
    framed.set_contents(entry.bytes.substr(part * size, size));
    send(topic, std::move(frame));
  }
}

void FrameWriter::flush() {
  if (std::exchange(open_bytes_, 0) > 0) {
    send(kJournalTopic, std::exchange(open_, {}));
  }
}

Commit FrameWriter::commit() && {
  Commit after = before_;
  open_.set_commits(true);
  if (catalog_) {
    *open_.mutable_catalog() = *catalog_;
    after.catalog = std::make_shared<Catalog>(std::move(*catalog_));
    after.catalog_frame = end_ + 1;
  } else {
    open_.set_catalog_frame(before_.catalog_frame);
  }
  send(kJournalTopic, std::move(open_));
  after.frame = end_;
  after.reached = reached_;
  return after;
}

}  // namespace covey::server
