#include "covey/server/trackers/streams/sequence_reader.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace covey::server {

std::optional<std::string> SequenceReader::take(std::uint64_t number) {
  const std::lock_guard lock(mutex_);
  while (!ahead_.empty() && ahead_.front().number < number) {
    ahead_.pop_front();
  }
  if (!ahead_.empty() && ahead_.front().number == number) {
    std::string bytes = std::move(ahead_.front().bytes);
    ahead_.pop_front();
    return bytes;
  }
  if (error_ && error_->first == number) {
    std::rethrow_exception(error_->second);
  }
  if (!std::exchange(fetching_, true)) {
    strand_([self = shared_from_this(), number] { self->fetch(number); });
  }
  return std::nullopt;
}

void SequenceReader::fetch(std::uint64_t number) {
  constexpr std::size_t kReadAhead = 128 << 10;
  std::vector<StoredEntry> entries;
  std::exception_ptr error;
  try {
    entries = store_->read(where_, number, kReadAhead);
    if (entries.empty() || entries.front().number != number) {
      throw Damage("it is missing");
    }
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  {
    const std::lock_guard lock(mutex_);
    fetching_ = false;
    if (error) {
      error_ = {number, error};
    }
    ahead_.assign(std::move_iterator(entries.begin()), std::move_iterator(entries.end()));
  }
  if (const auto listener = listener_.lock()) {
    listener->wake();
  }
}

}  // namespace covey::server
