#include "covey/cli/terminal/caps_met.h"

#include <fmt/format.h>

#include "covey/io/messages.h"

namespace covey::cli {

void CapsMet::add(const StepSummary& summary) {
  // A few close tracks can be slow to settle too, but are then all but right.
  constexpr std::uint64_t kCrowd = 50'000;
  add(CapsMet{summary.dropped_tracks, summary.dropped_pairs, summary.wild_scans,
              summary.pairs > kCrowd ? summary.unsettled_clusters : 0});
}

void CapsMet::add(const CapsMet& other) {
  dropped_tracks += other.dropped_tracks;
  dropped_pairs += other.dropped_pairs;
  wild_scans += other.wild_scans;
  unsettled_crowds += other.unsettled_crowds;
}

void CapsMet::warn(std::string_view prefix) const {
  if (dropped_tracks > 0) {
    io::tell(fmt::format("warning: {}tracks dropped past filter.max_tracks, or as too diffuse: {}",
                         prefix, dropped_tracks));
  }
  if (wild_scans > 0) {
    io::tell(
        fmt::format("warning: {}scans set aside for a time far ahead: {}", prefix, wild_scans));
  }
  if (unsettled_crowds > 0) {
    io::tell(fmt::format("warning: {}crowded clusters whose association was cut short: {}", prefix,
                         unsettled_crowds));
  }
  if (dropped_pairs > 0) {
    io::tell(fmt::format(
        "warning: {}unlikely pairs of a track and a measurement dropped from crowded gates: {}",
        prefix, dropped_pairs));
  }
}

}  // namespace covey::cli
