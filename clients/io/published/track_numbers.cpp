#include "covey/io/published/track_numbers.h"

#include <cmath>

#include <fmt/format.h>

#include "covey/io/messages.h"

namespace covey::io {

std::optional<TrackNumbers::Loan> TrackNumbers::lend(TrackId id, Time now) {
  if (const auto loan = lent_.find(id); loan != lent_.end()) {
    return Loan{loan->second};
  }
  const std::size_t tries = exhausted_ == now ? 1 : slots_.size();
  for (std::size_t k = 0; k < tries; ++k) {
    const std::size_t place = (static_cast<std::uint64_t>(id) - 1 + k) % slots_.size();
    Slot& slot = slots_[place];
    // Time may have been set back.
    if (!slot.last_holder || slot.last_holder == id ||
        (slot.returned && std::abs(seconds_between(*slot.returned, now)) >= kRestSeconds)) {
      slot = {id};
      return Loan{lent_[id] = place + 1, true};
    }
  }
  if (!exhausted_) {
    tell(fmt::format("warning: all {} track numbers are taken, so further tracks wait for one",
                     slots_.size()));
  }
  exhausted_ = now;
  return std::nullopt;
}

std::optional<std::uint32_t> TrackNumbers::take_back(TrackId id, Time now) {
  const auto loan = lent_.extract(id);
  if (!loan) {
    return std::nullopt;
  }
  slots_[loan.mapped() - 1].returned = now;
  return loan.mapped();
}

}  // namespace covey::io
