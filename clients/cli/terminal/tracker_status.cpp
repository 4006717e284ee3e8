#include "covey/cli/terminal/tracker_status.h"

#include <algorithm>
#include <cctype>
#include <cmath>

#include <fmt/format.h>

#include "covey/cli/terminal/text.h"
#include "covey/io/bytes/printable.h"

namespace covey::cli {
namespace {

using TextRows = std::vector<std::vector<std::string>>;

std::string duration_text(double seconds) {
  if (seconds < 1) {
    return fmt::format("{:.3g} ms", std::min(1000 * seconds, 999.0));
  }
  if (seconds < 120) {
    return fmt::format("{:.3g} s", seconds);
  }
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

std::string size_text(std::uint64_t bytes) {
  const double kib = static_cast<double>(bytes) / 1024;
  return kib < 1024 ? fmt::format("{:.0f} KiB", std::ceil(kib))
                    : fmt::format("{:.1f} MiB", kib / 1024);
}

std::string quantile_text(const v1::Histogram& histogram, double share) {
  const std::optional<double> bound = quantile_bound(histogram, share);
  if (!bound || histogram.bounds().empty()) {
    return "-";
  }
  return std::isinf(*bound) ? fmt::format("> {}", duration_text(*histogram.bounds().rbegin()))
                            : fmt::format("< {}", duration_text(*bound));
}

/// ACK_CAUSE_TOO_OLD is "too old".
std::string enum_words(std::string name, std::string_view prefix) {
  name.erase(0, prefix.size());
  std::ranges::transform(name, name.begin(),
                         [](unsigned char c) { return c == '_' ? ' ' : std::tolower(c); });
  return name.empty() ? "unknown" : name;
}

std::string troubles(const v1::Tracker& tracker) {
  const v1::TrackerStatistics& statistics = tracker.statistics();
  std::string lines;
  const auto add = [&](std::string_view trouble, std::string_view detail) {
    lines += io::printable(fmt::format("{} {}: {}", tracker.name(), trouble, detail)) + "\n";
  };
  if (tracker.state() == v1::TRACKER_STATE_FAILED) {
    add("has failed", tracker.failure());
  }
  if (!statistics.storage_error().empty()) {
    add("cannot store", statistics.storage_error());
  }
  if (statistics.damaged_checkpoints() > 0) {
    add("passed over damaged checkpoints", fmt::to_string(statistics.damaged_checkpoints()));
  }
  for (const v1::Warning& warning : statistics.warnings()) {
    add("contradicts " + warning.key(), warning.message());
  }
  return lines.empty() ? lines : fmt::format("\n{}", lines);
}

TextRows overview_rows(const v1::Tracker& tracker, const Rates& rates) {
  const v1::TrackerStatistics& statistics = tracker.statistics();
  const bool has_updates = tracker.oldest_sequence() <= tracker.last_sequence();
  return {
      {"tracker", io::printable(fmt::format("{}, {}, filter {}, pipeline revision {}",
                                            tracker.name(), state_name(tracker),
                                            tracker.filter_type(), tracker.pipeline_revision()))},
      {"targets", fmt::to_string(tracker.targets())},
      {"updates", has_updates
                      ? fmt::format("{} to {}", tracker.oldest_sequence(), tracker.last_sequence())
                      : "none kept"},
      {"per second", fmt::format("{:.1f} scans, {:.1f} measurements, {:.1f} updates", rates.scans,
                                 rates.measurements, rates.updates)},
      {"streams",
       fmt::format("{} gateways, {} subscribers", statistics.gateways(), statistics.subscribers())},
      {"queued", fmt::format("{} scans, {}", statistics.queued_scans(),
                             size_text(statistics.queued_bytes()))},
      {"stored",
       fmt::format("{} with {} checkpoints, and {} waiting", size_text(statistics.stored_bytes()),
                   statistics.checkpoints(), size_text(statistics.unsaved_bytes()))},
      {"memory", size_text(statistics.memory_bytes()) +
                     (statistics.track_limit() == 0
                          ? ""
                          : fmt::format(", with room for {} tracks", statistics.track_limit()))},
      {"counted over", duration_text(statistics.counted_seconds())}};
}

TextRows sensor_rows(const v1::TrackerStatistics& statistics, const Rates& rates) {
  TextRows rows{{"SENSOR", "SCANS/S", "SCANS", "MEASUREMENTS", "SILENT"}};
  for (const v1::SensorStatistics& sensor : statistics.sensors()) {
    rows.push_back({io::printable(sensor.name()),
                    fmt::format("{:.1f}", rates.scans_by_sensor.at(sensor.name())),
                    fmt::to_string(sensor.scans()), fmt::to_string(sensor.measurements()),
                    duration_text(sensor.silent_seconds())});
  }
  return rows;
}

TextRows latency_rows(const v1::TrackerStatistics& statistics) {
  const auto row = [](const char* name, const v1::Histogram& histogram) {
    return std::vector<std::string>{name, quantile_text(histogram, 0.5),
                                    quantile_text(histogram, 0.9), quantile_text(histogram, 0.99),
                                    quantile_text(histogram, 1)};
  };
  return {{"LATENCY", "P50", "P90", "P99", "MOST"},
          row("to ack", statistics.ack_latency()),
          row("to update", statistics.update_latency()),
          row("in filter", statistics.filter_time())};
}

TextRows answer_rows(const v1::TrackerStatistics& statistics) {
  TextRows rows{{"ANSWER", "SCANS"}};
  for (const v1::AckCount& acks : statistics.acks()) {
    std::string answer = enum_words(v1::AckStatus_Name(acks.status()), "ACK_STATUS_");
    if (acks.cause() != v1::ACK_CAUSE_UNSPECIFIED) {
      answer += fmt::format(": {}", enum_words(v1::AckCause_Name(acks.cause()), "ACK_CAUSE_"));
    }
    if (acks.count() > 0) {
      rows.push_back({answer, fmt::to_string(acks.count())});
    }
  }
  return rows;
}

TextRows cap_rows(const v1::StepSummary& totals) {
  return {{"CAP OR FALLBACK", "COUNT"},
          {"dropped tracks", fmt::to_string(totals.dropped_tracks())},
          {"dropped pairs", fmt::to_string(totals.dropped_pairs())},
          {"unsettled clusters", fmt::to_string(totals.unsettled_clusters())},
          {"starved pairs", fmt::to_string(totals.starved_pairs())},
          {"fallbacks", fmt::to_string(totals.fallbacks())},
          {"wild scans", fmt::to_string(totals.wild_scans())}};
}

}  // namespace

std::string state_name(const v1::Tracker& tracker) {
  if (tracker.state() == v1::TRACKER_STATE_FINISHED && tracker.statistics().lag_records() > 0) {
    return "finishing";
  }
  return enum_words(v1::TrackerState_Name(tracker.state()), "TRACKER_STATE_");
}

std::string nodes_table(const v1::Cluster& cluster) {
  TextRows rows{{"NODE", "ADDRESS", "VERSION", "STATE", "TRACKERS", "LOAD", "LAG"}};
  for (const v1::Node& node : cluster.nodes()) {
    constexpr double kLateSeconds = 1.5;
    const char* state = node.leaving() ? "leaving" : "up";
    rows.push_back(
        {io::printable(node.name()), io::printable(node.address()), io::printable(node.version()),
         node.silent_seconds() > kLateSeconds ? "silent" : state, fmt::to_string(node.trackers()),
         fmt::format("{:.0f} %", 100 * node.load()), fmt::to_string(node.lag_records())});
  }
  std::string table = align_columns(rows, 4);
  if (!cluster.has_quorum()) {
    table += io::printable(cluster.seen_from()) + " cannot reach a quorum of its brokers\n";
  }
  return table;
}

std::string status_table(const std::vector<TrackerStatus>& statuses, bool with_nodes) {
  TextRows rows{
      {"NAME", "STATE", "SCANS/S", "TARGETS", "P99", "QUEUED", "REFUSED", "SILENT", "STORED"}};
  const auto add_node = [&](const std::string& node, const std::string& lag) {
    if (with_nodes) {
      rows.back().insert(rows.back().begin() + 2, {node, lag});
    }
  };
  add_node("NODE", "LAG");
  std::string all_troubles;
  for (const auto& [tracker, rates] : statuses) {
    const v1::TrackerStatistics& statistics = tracker.statistics();
    double silence = 0;
    for (const v1::SensorStatistics& sensor : statistics.sensors()) {
      silence = std::max(silence, sensor.silent_seconds());
    }
    const std::uint64_t refused = count_acks(statistics, v1::ACK_STATUS_REJECTED) +
                                  count_acks(statistics, v1::ACK_STATUS_RETRY);
    rows.push_back({io::printable(tracker.name()), state_name(tracker),
                    fmt::format("{:.1f}", rates.scans), fmt::to_string(tracker.targets()),
                    quantile_text(statistics.update_latency(), 0.99),
                    fmt::to_string(statistics.queued_scans()), fmt::to_string(refused),
                    duration_text(silence), size_text(statistics.stored_bytes())});
    add_node(tracker.node().empty() ? "-" : io::printable(tracker.node()),
             fmt::to_string(statistics.lag_records()));
    all_troubles += troubles(tracker);
  }
  return align_columns(rows, with_nodes ? 3 : 2) + all_troubles;
}

std::string status_page(const TrackerStatus& status) {
  const v1::TrackerStatistics& statistics = status.tracker.statistics();
  TextRows overview = overview_rows(status.tracker, status.rates);
  if (const std::string& node = status.tracker.node(); !node.empty()) {
    overview.insert(overview.begin() + 1,
                    {"node", fmt::format("{}, {} records behind its log", io::printable(node),
                                         statistics.lag_records())});
  }
  std::string page = align_columns(overview, 2);
  for (const TextRows& rows : {sensor_rows(statistics, status.rates), latency_rows(statistics),
                               answer_rows(statistics), cap_rows(statistics.totals())}) {
    page += fmt::format("\n{}", align_columns(rows, 1));
  }
  if (!statistics.learnt().empty()) {
    TextRows rows{{"LEARNT", "VALUE"}};
    for (const v1::LearntValue& learnt : statistics.learnt()) {
      rows.push_back({io::printable(learnt.key()), fmt::format("{:.4g}", learnt.value())});
    }
    page += fmt::format("\n{}", align_columns(rows, 1));
  }
  return page + troubles(status.tracker);
}

}  // namespace covey::cli
