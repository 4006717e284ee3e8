#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include "covey/io/asterix/record_clock.h"

namespace covey::io::asterix {

/// Turns data blocks into reports: one for each target, and an empty one for each message that
/// tells that a radar's beam has moved on.
class Decoder {
 public:
  /// `cat021_edition` is 0.23, 0.26 or 2. Empty, each source's is found from its records.
  Decoder(Time first_midnight, std::string cat021_edition)
      : cat021_edition_(std::move(cat021_edition)), clock_(first_midnight) {}

  void read_block(std::string_view block, Decoded& decoded);
  void read_datagram(std::string_view bytes, Decoded& decoded);
  void finish(Decoded& decoded) { clock_.finish(decoded); }

 private:
  /// Both fill `records_`, and return why the block cannot be read, if it cannot.
  std::string_view read_records(const Layout& layout, std::string_view block);
  std::string_view read_in_its_edition(std::span<const Layout> layouts, std::string_view block);
  bool is_repeat(int category, const Record& record);

  std::string cat021_edition_;
  /// By SAC and SIC.
  std::map<std::uint32_t, const Layout*> editions_;
  std::vector<Record> records_;
  RecordClock clock_;
  /// The hashes of the same records, by age and by value.
  std::deque<std::size_t> recent_;
  std::unordered_set<std::size_t> is_recent_;
};

/// A stream of data blocks.
std::unique_ptr<Feed> read_stream(Bytes bytes, Decoder decoder, Arrival arrival);

}  // namespace covey::io::asterix
