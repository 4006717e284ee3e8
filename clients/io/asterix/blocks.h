#pragma once

// Data blocks have no mark to find them by. Among other bytes, a block is one whose records follow
// a known layout and end just where it does.

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "covey/io/bytes/bytes.h"
#include "covey/io/feeds/feed.h"

namespace covey::io::asterix {

/// Calls `take` with each data block of a datagram, and accounts for its other bytes.
void split_datagram(std::string_view bytes, Decoded& decoded,
                    const std::function<void(std::string_view)>& take);

/// Whether a sound block starts within the first `reach` bytes.
bool has_sound_block(Bytes& bytes, std::size_t reach);

/// Finds the blocks of a stream, past a file's header, a recorder's bytes around each block, and
/// damage.
class BlockStream {
 public:
  explicit BlockStream(Bytes bytes) : bytes_(std::move(bytes)) {}

  /// Valid until the next call. Nothing at the end. It sets the place in `decoded`, and accounts
  /// there for the bytes before the block.
  std::optional<std::string_view> next(Decoded& decoded);

  [[nodiscard]] const Bytes& bytes() const { return bytes_; }

 private:
  /// Whether the length after so many bytes of `wrapping` leads on to further blocks. That finds
  /// those of other categories, and damaged ones.
  bool leads_on(std::size_t wrapping);
  /// Returns whether it has found a width that leads on.
  bool guess_wrapping();
  /// Skips to the next sound block, and returns whether there is one.
  bool search();
  void account_for_gap(std::size_t start, bool at_end, Decoded& decoded);
  std::string_view take(Decoded& decoded);

  Bytes bytes_;
  std::size_t length_ = 0;  ///< Of the block that was returned last.
  std::size_t blocks_ = 0;
  /// The recorder's bytes between two blocks, and whether two gaps in a row have had that many.
  std::size_t wrapping_ = 0;
  bool is_wrapping_known_ = false;
};

}  // namespace covey::io::asterix
