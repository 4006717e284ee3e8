#include "covey/core/intake/held_scans.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "covey/core/format/fields.h"

namespace covey {
namespace {

template <class Value, class Fields>
void archive_optional(Archive& archive, std::optional<Value>& value, const Fields& fields) {
  bool present = value.has_value();
  archive.flag(present);
  if (present) {
    for (double* field : fields(archive.loading() ? value.emplace() : *value)) {
      archive.value(*field);
    }
  }
}

void archive_numbers(Archive& archive, std::vector<double>& numbers) {
  archive.values(archive.sized(numbers, archive.size(numbers.size(), sizeof(double))));
}

}  // namespace

// A preview takes only a quarter of the delay, so that plots that come late by the rest are in it.
// The wall clock must decide nothing but when updates come, so with a flush there is none.
HeldScans::HeldScans(const Pipeline& pipeline) : checker_(pipeline) {
  order_.follow(pipeline);
  for (const SensorOptions& sensor : pipeline.sensors) {
    if (sensor.rotation_period && !pipeline.flush_after) {
      preview_seconds_[sensor.name] = std::min(*pipeline.max_delay, *sensor.rotation_period) / 4;
    }
  }
}

std::optional<ScanRefusal> HeldScans::check(const Scan& scan) const {
  auto refusal = checker_.check(scan);
  return refusal ? refusal : order_.check(scan.time);
}

void HeldScans::add(Scan scan) {
  const ScanOrder::Releases releases = order_.admit(scan);
  waiting_[order_.last_ticket()] = std::move(scan);
  take(releases);
}

void HeldScans::pass(const Scan& scan) {
  order_.admit(scan);
  order_.drain();
}

std::optional<HeldScans::Due> HeldScans::next_due() {
  if (due_.empty()) {
    return std::nullopt;
  }
  Due due = std::move(due_.front());
  due_.pop_front();
  return due;
}

std::uint64_t HeldScans::take_set_aside() {
  return order_.set_aside() - std::exchange(reported_aside_, order_.set_aside());
}

void HeldScans::take(const ScanOrder::Releases& releases) {
  std::vector<ScanOrder::Ticket> in_order;
  for (const auto& [ticket, given_up] : releases) {
    if (given_up) {
      waiting_.erase(ticket);
    } else {
      in_order.push_back(ticket);
    }
  }
  const std::size_t count = in_order.size();
  if (count > 0 && !preview_seconds_.empty()) {
    std::ranges::copy(order_.held_tickets(), std::back_inserter(in_order));
  }
  for (std::size_t k = 0; k < count; ++k) {
    Scan scan = std::move(waiting_.extract(in_order[k]).mapped());
    std::vector<double> preview = preview_after(scan, std::span(in_order).subspan(k + 1));
    due_.push_back({std::move(scan), std::move(preview)});
  }
}

std::vector<double> HeldScans::preview_after(const Scan& scan,
                                             std::span<const ScanOrder::Ticket> later) const {
  constexpr std::size_t kMostScans = 256;
  constexpr std::size_t kMostValues = 256;
  std::vector<double> preview;
  const auto reach = preview_seconds_.find(scan.sensor);
  if (reach == preview_seconds_.end() || scan.measurements.empty()) {
    return preview;
  }
  for (const ScanOrder::Ticket ticket : later.first(std::min(later.size(), kMostScans))) {
    const Scan& next = waiting_.at(ticket);
    if (seconds_between(scan.time, next.time) >= reach->second) {
      break;
    }
    if (next.sensor == scan.sensor && preview.size() + next.measurements.size() <= kMostValues) {
      preview.insert(preview.end(), next.measurements.begin(), next.measurements.end());
    }
  }
  return preview;
}

void HeldScans::archive(Archive& archive) {
  constexpr std::size_t kLeastBytes = 32;
  order_.archive(archive);
  archive.value(reported_aside_, {0, static_cast<double>(order_.set_aside())}, "number of scans");
  for (const ScanOrder::Ticket ticket : order_.held_tickets()) {
    archive.require(ticket <= order_.last_ticket() && !waiting_.contains(ticket),
                    "number of a held scan");
    archive_scan(archive, waiting_[ticket]);
  }
  due_.resize(archive.size(due_.size(), kLeastBytes));
  for (auto& [scan, preview] : due_) {
    archive_scan(archive, scan);
    archive_numbers(archive, preview);
    archive.require(!archive.checking() || !checker_.check({scan.time, scan.sensor, preview}),
                    "held scan");
  }
}

void HeldScans::archive_scan(Archive& archive, Scan& scan) const {
  const auto of_point = [](Point& point) { return std::array{&point.x, &point.y, &point.z}; };
  archive.value(scan.time.nanoseconds);
  archive.text(scan.sensor);
  archive_numbers(archive, scan.measurements);
  archive_numbers(archive, scan.covariances);
  archive_tags(archive, scan.tags);
  archive_optional(archive, scan.sensor_position, of_point);
  archive_optional(archive, scan.sensor_velocity, of_point);
  archive_optional(archive, scan.sensor_heading, [](double& angle) { return std::array{&angle}; });
  archive_optional(archive, scan.sensor_location, [](Location& at) {
    return std::array{&at.latitude, &at.longitude, &at.height};
  });
  archive.require(!archive.checking() || !checker_.check(scan), "held scan");
}

}  // namespace covey
