#include "covey/server/trackers/log/filter_share.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/core/limits.h"
#include "covey/server/trackers/refusal.h"

namespace covey::server {
namespace {

std::uint64_t mebibytes(std::uint64_t bytes) {
  return (bytes >> 20U) + 1;
}

}  // namespace

std::optional<ScanRefusal> FilterShare::check(const Head& head, const Scan& scan) const {
  const Rules& rules = *head.rules;
  const std::uint64_t room = share_.allowance() / 2;  // The other half is for tracks.
  const std::uint64_t own =
      scan.bytes() + rules.needs.per_measurement * rules.measurements_in(scan.measurements);
  if (own + head.order.state().held_bytes <= room) {
    return std::nullopt;
  }
  const std::uint64_t held = head.order.bytes_held_after(head.order.time_of(scan));
  if (own + held <= room) {
    return std::nullopt;
  }
  return ScanRefusal{
      ScanFault::kTooLarge,
      fmt::format("the scan{} would take {} MiB, but the tracker's share of the server's memory "
                  "leaves {} MiB for that",
                  held > 0 ? " and those that are held" : "", mebibytes(own + held), room >> 20U)};
}

std::optional<std::uint32_t> FilterShare::admit(const Head& head, const Scan& scan, Demand demand) {
  constexpr std::uint64_t kFewestTracks = 16;
  const Rules& rules = *head.rules;
  const std::uint64_t held = head.order.state().held_bytes;
  largest_scan_ = std::max(largest_scan_, rules.measurements_in(scan.measurements));
  const std::uint64_t besides_tracks =
      rules.needs.fixed + held + rules.needs.per_measurement * largest_scan_;
  const std::uint64_t wanted =
      besides_tracks +
      rules.unlimited_bytes(demand.tracks + (demand.queued_bytes + held) / rules.measurement_bytes);
  const std::uint64_t allowance = share_.claim(wanted);

  // The margins keep a share that wavers from changing the limit at every scan.
  if (wanted <= (head.track_limit == 0 ? allowance : allowance / 2)) {
    return head.track_limit == 0 ? std::nullopt : std::optional(0);
  }
  const std::uint64_t room =
      (allowance - std::min(allowance, besides_tracks)) / rules.needs.per_track;
  const auto limit = static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(room - room / 8, kFewestTracks, limits::kTracks));
  const bool still_fits = head.track_limit <= std::max<std::uint64_t>(room, limit) &&
                          3 * std::uint64_t{head.track_limit} > 2 * std::uint64_t{limit};
  return still_fits ? std::nullopt : std::optional(limit);
}

bool FilterShare::is_crowded_by(const Head& head, std::uint64_t queued_bytes) const {
  return head.rules && head.rules->unlimited_bytes(queued_bytes / head.rules->measurement_bytes) >
                           share_.allowance() / 4;
}

void FilterShare::rest(const Head& head, std::uint64_t tracks) {
  const std::uint64_t held = head.order.state().held_bytes;
  largest_scan_ = std::min(largest_scan_, held / head.rules->measurement_bytes);
  share_.set(head.rules->needs.fixed + held + head.rules->needs.per_track * tracks);
}

void require_room(const Rules& rules, const std::shared_ptr<MemoryPool>& pool) {
  if (const std::uint64_t room = MemoryShare(pool).allowance(); rules.needs.fixed > room) {
    throw Refusal(Refusal::Kind::kAtLimit,
                  fmt::format("the pipeline's particles would take {} MiB, but the server's memory "
                              "has {} MiB for it",
                              mebibytes(rules.needs.fixed), room >> 20U));
  }
}

}  // namespace covey::server
