#pragma once

#include <cstddef>
#include <deque>
#include <list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace covey::io {

/// A part of the payload of an IP packet.
struct Fragment {
  /// The addresses and the identification, which all parts of one payload share.
  std::string key;
  std::size_t offset = 0;
  bool is_last = true;
  std::string_view bytes;
};

/// Joins fragments, which may come in any order and more than once.
class Reassembly {
 public:
  /// The payload, if `fragment` completes one. `packet` is its number in the capture.
  std::optional<std::string> add(const Fragment& fragment, std::size_t packet);

  /// The number of the first packet of a payload that is given up, if there is one. At the `end`,
  /// all are.
  std::optional<std::size_t> take_lost(std::size_t packet, bool end);

 private:
  struct Partial {
    std::string key;
    std::size_t first_packet = 0;
    std::string bytes;
    /// For each eight of them, which is the unit of an offset.
    std::vector<bool> filled;
    std::size_t units_filled = 0;
    std::optional<std::size_t> length;
    /// A payload of its key has just been completed, so it may be no more than a second copy.
    bool may_be_copy = false;
  };

  /// Both oldest first.
  std::list<Partial> partials_;
  std::deque<std::string> completed_keys_;
};

}  // namespace covey::io
