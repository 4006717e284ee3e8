#include "covey/io/asterix/blocks.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/io/asterix/categories.h"

namespace covey::io::asterix {
namespace {

/// Recorders put a length, a time and a line number around a block. More than this is damage.
constexpr std::size_t kWidestWrapping = 32;
constexpr std::string_view kWrappings = "a recorder's headers and trailers";
/// Enough for any first record.
constexpr std::size_t kHead = 2048;

/// What came of taking some bytes for a block.
struct Trial {
  bool is_sound = false;
  std::size_t bytes_read = 0;

  /// How far a search goes on. After much reading it goes further, which bounds its effort.
  [[nodiscard]] std::size_t stride() const { return 1 + bytes_read / 256; }
};

/// Of all records of the block that `bytes` start with, or of only the first.
Trial try_block(std::string_view bytes, bool only_first = false) {
  const std::size_t length = length_of(bytes);
  if (length <= kBlockHeader || (length > bytes.size() && !only_first)) {
    return {};
  }
  const std::string_view records = past(bytes.substr(0, length), kBlockHeader);
  Trial trial;
  for (const Layout& layout : layouts_of(category_of(bytes))) {
    BlockCursor cursor(records);
    do {
      cursor.take_record(layout, nullptr);
    } while (!only_first && cursor.has_record());
    trial = {cursor.fault().empty(), std::max(trial.bytes_read, records.size() - cursor.left())};
    if (trial.is_sound) {
      break;
    }
  }
  return trial;
}

// A live stream must not be waited on for the length of what is no block.
Trial try_head(Bytes& bytes, std::size_t at) {
  const std::string_view header = past(bytes.peek(at + kBlockHeader), at);
  if (layouts_of(category_of(header)).empty()) {
    return {};
  }
  const std::size_t head = std::min(length_of(header), kHead);
  return try_block(past(bytes.peek(at + head), at).substr(0, head), true);
}

Trial try_at(Bytes& bytes, std::size_t at) {
  if (const Trial head = try_head(bytes, at); !head.is_sound) {
    return head;
  }
  return try_block(past(bytes.peek(at + length_of(past(bytes.peek(0), at))), at));
}

bool is_framed(std::string_view bytes) {
  return category_of(bytes) != 0 && length_of(bytes) >= kBlockHeader &&
         length_of(bytes) <= bytes.size();
}

/// Whether `bytes` are blocks from end to end, as other traffic hardly ever is.
bool are_bare_blocks(std::string_view bytes) {
  if (!is_framed(bytes)) {
    return false;
  }
  while (is_framed(bytes)) {
    bytes.remove_prefix(length_of(bytes));
  }
  return bytes.find_first_not_of('\0') == std::string_view::npos;
}

}  // namespace

void split_datagram(std::string_view bytes, Decoded& decoded,
                    const std::function<void(std::string_view)>& take) {
  if (are_bare_blocks(bytes)) {
    for (; is_framed(bytes); bytes.remove_prefix(length_of(bytes))) {
      take(bytes.substr(0, length_of(bytes)));
    }
    return;
  }
  std::size_t gap = 0;
  std::size_t widest_gap = 0;
  bool has_block = false;
  while (!bytes.empty()) {
    const Trial trial = try_block(bytes);
    const std::string_view part =
        bytes.substr(0, trial.is_sound ? length_of(bytes) : trial.stride());
    if (trial.is_sound) {
      take(part);
    }
    has_block = has_block || trial.is_sound;
    gap = trial.is_sound ? 0 : gap + part.size();
    widest_gap = std::max(widest_gap, gap);
    bytes.remove_prefix(part.size());
  }
  if (!has_block) {
    decoded.damage("it is not ASTERIX, NMEA or SBS");
  } else if (widest_gap > kWidestWrapping) {
    decoded.damage(fmt::format("{} of its bytes are no data block that covey reads", widest_gap));
  } else {
    decoded.pass_over(kWrappings);
  }
}

bool has_sound_block(Bytes& bytes, std::size_t reach) {
  for (std::size_t at = 0; at < reach && bytes.peek(at + 1).size() > at;) {
    const Trial trial = try_at(bytes, at);
    if (trial.is_sound) {
      return true;
    }
    at += trial.stride();
  }
  return false;
}

std::optional<std::string_view> BlockStream::next(Decoded& decoded) {
  bytes_.skip(std::exchange(length_, 0));
  const std::size_t start = bytes_.offset();
  if (try_at(bytes_, wrapping_).is_sound || leads_on(wrapping_) || guess_wrapping()) {
    bytes_.skip(wrapping_);
    is_wrapping_known_ = is_wrapping_known_ || blocks_ > 0;
    if (wrapping_ > 0) {
      decoded.pass_over(kWrappings);
    }
    return take(decoded);
  }
  const bool is_found = search();
  account_for_gap(start, !is_found, decoded);
  return is_found ? std::optional(take(decoded)) : std::nullopt;
}

// Any three bytes can pass for a header, but few give a short length time after time.
bool BlockStream::leads_on(std::size_t wrapping) {
  constexpr int kShortLinks = 8;
  std::size_t at = wrapping;
  for (int link = 0; link < kShortLinks; ++link) {
    const std::size_t length = length_of(past(bytes_.peek(at + kBlockHeader), at));
    if ((length > kHead && !is_wrapping_known_) || !is_framed(past(bytes_.peek(at + length), at))) {
      return false;
    }
    at += length + wrapping;
    if (bytes_.peek(at + 1).size() <= at || try_head(bytes_, at).is_sound) {
      return true;
    }
  }
  return true;
}

// Only where a block of another category comes before two sound ones have shown it.
bool BlockStream::guess_wrapping() {
  if (is_wrapping_known_) {
    return false;
  }
  for (std::size_t width = 1; width <= kWidestWrapping; ++width) {
    if (try_at(bytes_, width).is_sound) {
      return false;
    }
  }
  for (std::size_t width = 1; width <= kWidestWrapping; ++width) {
    if (leads_on(width)) {
      wrapping_ = width;
      return true;
    }
  }
  return false;
}

bool BlockStream::search() {
  while (!bytes_.peek(1).empty()) {
    const Trial trial = try_at(bytes_, 0);
    if (trial.is_sound) {
      return true;
    }
    bytes_.skip(trial.stride());
  }
  return false;
}

void BlockStream::account_for_gap(std::size_t start, bool at_end, Decoded& decoded) {
  const std::size_t gap = bytes_.offset() - start;
  decoded.place = {start, "byte"};
  if (gap == 0) {
    return;
  }
  if (at_end && gap <= wrapping_) {
    decoded.pass_over(kWrappings);
  } else if (at_end) {
    decoded.damage(fmt::format("the last {} bytes are no whole ASTERIX data block", gap));
  } else if (gap <= kWidestWrapping && !is_wrapping_known_) {
    wrapping_ = blocks_ > 0 ? gap : 0;
    decoded.pass_over(kWrappings);
  } else if (blocks_ == 0) {
    decoded.note(fmt::format("passed over {} bytes before the first ASTERIX data block", gap));
  } else {
    decoded.damage(fmt::format("the {} bytes from there on are no ASTERIX data block", gap));
  }
}

std::string_view BlockStream::take(Decoded& decoded) {
  ++blocks_;
  decoded.place = {bytes_.offset(), "byte"};
  length_ = length_of(bytes_.peek(0));
  return bytes_.peek(0).substr(0, length_);
}

}  // namespace covey::io::asterix
