#include "covey/core/intake/scan_order.h"

#include <algorithm>
#include <span>

#include <fmt/format.h>

#include "covey/core/format/fields.h"
#include "covey/core/limits.h"

namespace covey {

void ScanOrder::follow(const Pipeline& pipeline) {
  max_delay_ = pipeline.max_delay.value();
  max_gap_ = pipeline.max_gap;
  // One sensor among several can send a few scans in a row on a wrong clock.
  leaps_to_believe_ = pipeline.sensors.size() == 1 ? 2 : 8;
}

std::optional<ScanRefusal> ScanOrder::check(Time time) const {
  if (released_ && time < *released_ && !starts_anew(time)) {
    return ScanRefusal{ScanFault::kTooOld,
                       fmt::format("the scan's time {} is older than the tracker's time {}",
                                   format_time(time), format_time(*released_))};
  }
  return std::nullopt;
}

ScanOrder::Releases ScanOrder::admit(const Scan& scan) {
  judge(scan.time);
  held_.insert(std::ranges::upper_bound(held_, scan.time, {}, &Held::time),
               {scan.time, ++tickets_, scan.bytes()});
  std::uint64_t bytes = 0;
  std::size_t aside = 0;
  for (const Held& held : held_) {
    bytes += held.bytes;
    aside += held.aside && held.time > *present_ ? 1 : 0;
  }
  const auto overflows = [&] {
    return held_.size() > limits::kHeldScans || (held_.size() > 1 && bytes > limits::kHeldBytes);
  };

  Releases releases;
  while (holds_any() &&
         (seconds_between(held_.front().time, *present_) >= max_delay_ || overflows())) {
    bytes -= held_.front().bytes;
    release_oldest(releases);
  }
  for (; aside > limits::kScansSetAside || overflows(); aside -= aside > 0 ? 1 : 0) {
    releases.push_back({held_.back().ticket, true});
    set_aside_ += held_.back().aside ? 0 : 1;
    bytes -= held_.back().bytes;
    held_.pop_back();
  }
  return releases;
}

ScanOrder::Releases ScanOrder::flush() {
  Releases releases;
  while (holds_any()) {
    release_oldest(releases);
  }
  return releases;
}

ScanOrder::Releases ScanOrder::drain() {
  Releases releases = flush();
  for (const Held& held : held_) {
    releases.push_back({held.ticket, held.aside});
    if (!held.aside) {
      present_ = released_ = held.time;
    }
  }
  held_.clear();
  leaps_.clear();
  return releases;
}

std::vector<ScanOrder::Ticket> ScanOrder::held_tickets() const {
  std::vector<Ticket> tickets(held_.size());
  std::ranges::transform(held_, tickets.begin(), &Held::ticket);
  return tickets;
}

/// The longest step that is no leap. A sensor that always takes long steps soon makes none.
double ScanOrder::reach() const {
  return std::max(max_gap_, 10 * stride_) + max_delay_;
}

/// Nothing can show the very first time to be wild but a far earlier one after it.
bool ScanOrder::starts_anew(Time time) const {
  return present_ && !anchored_ && seconds_between(time, *present_) > reach();
}

void ScanOrder::judge(Time time) {
  if (!present_ || starts_anew(time)) {
    present_ = time;
    released_.reset();
    set_leaps_aside();
  } else if (seconds_between(*present_, time) <= reach()) {
    advance_to(time);
    set_leaps_aside();
  } else if (std::ranges::find(leaps_, time) == leaps_.end()) {
    leaps_.insert(std::ranges::upper_bound(leaps_, time), time);
    if (leaps_.size() >= leaps_to_believe_) {
      // The newest of them can be wild in its turn, and is judged from the one before it.
      const Time newest = leaps_.back();
      advance_to(leaps_[leaps_.size() - 2]);
      leaps_.clear();
      if (seconds_between(*present_, newest) <= reach()) {
        advance_to(newest);
      }
    }
  }
}

void ScanOrder::advance_to(Time time) {
  anchored_ = anchored_ || time != *present_;
  if (time > *present_) {
    stride_ = std::max(seconds_between(*present_, time), 0.8 * stride_);
    present_ = time;
  }
}

void ScanOrder::set_leaps_aside() {
  leaps_.clear();
  for (auto held = held_.rbegin(); held != held_.rend() && held->time > *present_; ++held) {
    set_aside_ += held->aside ? 0 : 1;
    held->aside = true;
  }
}

void ScanOrder::release_oldest(Releases& releases) {
  releases.push_back({held_.front().ticket});
  released_ = held_.front().time;
  held_.erase(held_.begin());
}

void ScanOrder::archive(Archive& archive) {
  archive_time(archive, present_);
  archive_time(archive, released_);
  archive.flag(anchored_);
  archive.value(stride_, {0, 2e10}, "step between scans");
  archive.value(tickets_, stored::kCounter, "number of scans");
  archive.value(set_aside_, stored::kCounter, "number of scans");
  leaps_.resize(archive.size(leaps_.size(), sizeof(Time)));
  for (Time& leap : leaps_) {
    archive.value(leap.nanoseconds);
  }
  held_.resize(archive.size(held_.size(), 3 * sizeof(Ticket)));
  for (Held& held : held_) {
    archive.value(held.time.nanoseconds);
    archive.value(held.ticket, {1, static_cast<double>(tickets_)}, "number of a held scan");
    archive.value(held.bytes, {0, 0x1p40}, "size of a held scan");
    archive.flag(held.aside);
  }
  archive.require(held_.size() <= limits::kHeldScans && (present_ || held_.empty()) &&
                      std::ranges::is_sorted(held_, {}, &Held::time),
                  "order of held scans");
}

std::string ScanOrder::save() const {
  ScanOrder copy = *this;
  return Archive::save([&](Archive& archive) { copy.archive(archive); });
}

void ScanOrder::restore(std::string_view saved) {
  Archive::load(saved, [&](Archive& archive) { this->archive(archive); });
}

}  // namespace covey
