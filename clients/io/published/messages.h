#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace covey::io {

/// What fits in one datagram, and can follow others on a stream.
struct Message {
  std::string bytes;
  /// The id of the one track that it tells of, or 0.
  std::uint64_t track = 0;
};

/// Those of one period. The next period's tracks replace these, but its ends do not.
struct Messages {
  std::vector<Message> ends;
  std::vector<Message> tracks;
};

}  // namespace covey::io
