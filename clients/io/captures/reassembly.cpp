#include "covey/io/captures/reassembly.h"

#include <algorithm>
#include <utility>

namespace covey::io {
namespace {

constexpr std::size_t kMostPartials = 64;

}  // namespace

std::optional<std::string> Reassembly::add(const Fragment& fragment, std::size_t packet) {
  auto partial = std::ranges::find(partials_, fragment.key, &Partial::key);
  if (partial == partials_.end()) {
    partial = partials_.insert(partial, {fragment.key, packet});
    partial->may_be_copy =
        std::ranges::find(completed_keys_, fragment.key) != completed_keys_.end();
  }
  const std::size_t end = fragment.offset + fragment.bytes.size();
  const std::size_t units = (end + (fragment.is_last ? 7 : 0)) / 8;
  partial->bytes.resize(std::max(partial->bytes.size(), end));
  partial->bytes.replace(fragment.offset, fragment.bytes.size(), fragment.bytes);
  partial->filled.resize(std::max(partial->filled.size(), units));
  for (std::size_t unit = fragment.offset / 8; unit < units; ++unit) {
    partial->units_filled += partial->filled[unit] ? 0 : 1;
    partial->filled[unit] = true;
  }
  partial->length = fragment.is_last ? end : partial->length;
  if (partial->length != partial->bytes.size() || partial->units_filled < partial->filled.size()) {
    return std::nullopt;
  }
  std::string whole = std::move(partial->bytes);
  partials_.erase(partial);
  completed_keys_.push_back(fragment.key);
  if (completed_keys_.size() > kMostPartials) {
    completed_keys_.pop_front();
  }
  return whole;
}

std::optional<std::size_t> Reassembly::take_lost(std::size_t packet, bool end) {
  // Well before a sender's identification, of 16 bits, comes round again.
  constexpr std::size_t kLongestWait = 10'000;
  while (!partials_.empty() && (end || partials_.size() > kMostPartials ||
                                packet - partials_.front().first_packet > kLongestWait)) {
    const Partial lost = std::move(partials_.front());
    partials_.pop_front();
    if (!lost.may_be_copy) {
      return lost.first_packet;
    }
  }
  return std::nullopt;
}

}  // namespace covey::io
