#include <algorithm>
#include <array>

#include "covey/core/format/parts.h"
#include "covey/core/limits.h"

namespace covey {
namespace {

void archive_order(Archive& archive, ScanOrder::State& order) {
  archive_time(archive, order.present);
  archive_time(archive, order.released);
  archive.flag(order.anchored);
  archive.value(order.stride, {0, 2e10}, "step between scans");
  archive.value(order.tickets, stored::kCounter, "number of scans");
  archive.value(order.set_aside, stored::kCounter, "number of scans");
  archive.list(order.leaps, sizeof(Time), [&](Time& leap) { archive.value(leap.nanoseconds); });
  order.held_bytes = 0;
  archive.list(order.held, 3 * sizeof(ScanOrder::Ticket), [&](ScanOrder::Held& held) {
    archive.value(held.time.nanoseconds);
    archive.value(held.ticket, {1, static_cast<double>(order.tickets)}, "number of a held scan");
    archive.value(held.bytes, {0, 0x1p40}, "size of a held scan");
    archive.flag(held.aside);
    order.held_bytes += held.bytes;
  });
  archive.require(order.held.size() <= limits::kHeldScans &&
                      (order.present || order.held.empty()) &&
                      std::ranges::is_sorted(order.held, {}, &ScanOrder::Held::time),
                  "order of held scans");
}

template <class Value, class Fields>
void archive_optional(Archive& archive, std::optional<Value>& value, const Fields& fields) {
  if (archive.present(value)) {
    for (double* field : fields(*value)) {
      archive.value(*field);
    }
  }
}

void archive_numbers(Archive& archive, std::vector<double>& numbers) {
  archive.values(archive.sized(numbers, archive.size(numbers.size(), sizeof(double))));
}

void archive_scan(Archive& archive, Scan& scan, const ScanChecker& checker) {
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
  archive.require(!archive.loading() || !checker.check(scan), "held scan");
}

}  // namespace

void archive_held_scans(Archive& archive, HeldScans::State& held, const Pipeline& pipeline) {
  constexpr std::size_t kLeastBytes = 32;
  const ScanChecker checker(pipeline);
  ScanOrder::State& order = held.order.state();
  archive_order(archive, order);
  archive.value(held.reported_aside, {0, static_cast<double>(order.set_aside)}, "number of scans");
  held.waiting.resize(order.held.size());
  std::vector<ScanOrder::Ticket> tickets;
  for (std::size_t k = 0; k < order.held.size(); ++k) {
    archive_scan(archive, held.waiting[k].scan, checker);
    archive.require(held.waiting[k].scan.time == order.held[k].time, "held scan");
    tickets.push_back(held.waiting[k].ticket = order.held[k].ticket);
  }
  std::ranges::sort(tickets);
  archive.require(std::ranges::adjacent_find(tickets) == tickets.end() &&
                      (tickets.empty() || tickets.back() <= order.tickets),
                  "number of a held scan");
  archive.list(held.due, kLeastBytes, [&](HeldScans::Due& due) {
    archive_scan(archive, due.scan, checker);
    archive_numbers(archive, due.look_ahead);
    archive.require(
        !archive.loading() || !checker.check({due.scan.time, due.scan.sensor, due.look_ahead}),
        "held scan");
  });
}

// Its layout has not changed since version 1.
std::string ScanOrder::save() const {
  State copy = state_;
  return Archive::save(1, [&](Archive& archive) { archive_order(archive, copy); });
}

void ScanOrder::restore(std::string_view saved) {
  State loaded;
  Archive::load(saved, [&](Archive& archive) { archive_order(archive, loaded); });
  state_ = std::move(loaded);
}

}  // namespace covey
