#include "covey/server/trackers/log/log_reader.h"

#include <algorithm>
#include <iterator>

#include <fmt/format.h>

namespace covey::server {

LogReader::Read LogReader::read(std::uint64_t position) {
  constexpr std::size_t kReadAhead = 256 << 10;
  try {
    if (ahead_.empty()) {
      std::ranges::move(store_.read(where_, position, kReadAhead), std::back_inserter(ahead_));
    }
    if (ahead_.empty() || ahead_.front().number != position) {
      throw Damage("it is missing");
    }
    Read next{decode_record(ahead_.front().bytes), ahead_.front().bytes.size()};
    ahead_.pop_front();
    return next;
  } catch (const Damage& damage) {
    throw Damage(fmt::format("record {} of its log is damaged: {}", position, damage.what()));
  }
}

}  // namespace covey::server
