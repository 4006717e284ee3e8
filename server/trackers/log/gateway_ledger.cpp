#include "covey/server/trackers/log/gateway_ledger.h"

#include <algorithm>

#include <fmt/format.h>

#include "covey/proto/scan.h"
#include "covey/server/trackers/refusal.h"

namespace covey::server {

std::optional<v1::Ack> GatewayRun::foregone_answer(std::uint64_t number) {
  if (number == 0) {
    return make_ack(number, v1::ACK_STATUS_REJECTED, v1::ACK_CAUSE_INVALID_NUMBER,
                    "scan numbers count from 1");
  }
  if (number <= last_settled_) {
    const auto gap = std::ranges::lower_bound(gaps_, number, {}, &Gap::last);
    if (gap == gaps_.end() || number < gap->first) {
      return make_ack(number, v1::ACK_STATUS_DUPLICATE);
    }
    return make_ack(
        number, v1::ACK_STATUS_REJECTED, gap->cause,
        gap->cause == v1::ACK_CAUSE_INVALID_NUMBER
            ? fmt::format("scan {} was not accepted, and the run has gone on to scan {}", number,
                          last_settled_)
            : fmt::format("scan {} was rejected before", number));
  }
  if (!awaited_.empty() && number > awaited_.begin()->first) {
    await(number);
    return make_ack(number, v1::ACK_STATUS_RETRY, v1::ACK_CAUSE_EARLIER_RETRY,
                    fmt::format("scan {} must be sent again first", awaited_.begin()->first));
  }
  return std::nullopt;
}

void GatewayRun::record(const v1::Ack& ack) {
  const std::uint64_t number = ack.number();
  if (ack.status() == v1::ACK_STATUS_RETRY) {
    await(number);
    return;
  }
  stop_awaiting(number);
  if (number > last_settled_ + 1) {
    remember({last_settled_ + 1, number - 1, v1::ACK_CAUSE_INVALID_NUMBER});
  }
  last_settled_ = number;
  if (ack.status() != v1::ACK_STATUS_REJECTED) {
    last_accepted_ = number;
  } else {
    remember({number, number, ack.cause()});
  }
}

void GatewayRun::save(storage::v1::Run& run) const {
  run.set_last_accepted(last_accepted_);
  for (const Gap& gap : gaps_) {
    run.add_gaps(gap.first);
    run.add_gaps(gap.last);
  }
}

void GatewayRun::load(const storage::v1::Run& run) {
  last_accepted_ = last_settled_ = run.last_accepted();
  for (int i = 0; i + 1 < run.gaps_size(); i += 2) {
    remember({run.gaps(i), run.gaps(i + 1), v1::ACK_CAUSE_INVALID_NUMBER});
  }
}

void GatewayRun::remember(Gap gap) {
  if (!gaps_.empty() && gaps_.back().cause == gap.cause && gaps_.back().last + 1 == gap.first) {
    gaps_.back().last = gap.last;
    return;
  }
  gaps_.push_back(gap);
  if (gaps_.size() > kMostRanges) {
    gaps_.pop_front();
  }
}

void GatewayRun::await(std::uint64_t number) {
  if (const auto later = awaited_.upper_bound(number); later != awaited_.begin()) {
    if (std::uint64_t& last = std::prev(later)->second; number - 1 <= last) {
      last = std::max(last, number);
      return;
    }
  }
  if (awaited_.size() >= kMostRanges) {
    throw Refusal(Refusal::Kind::kAtLimit,
                  fmt::format("too many scans came after scan {}, which must be sent again first",
                              awaited_.begin()->first));
  }
  awaited_.emplace(number, number);
}

/// Only the lowest awaited number can be settled, since all later ones wait for it.
void GatewayRun::stop_awaiting(std::uint64_t number) {
  if (auto range = awaited_.extract(number); range && range.mapped() > number) {
    ++range.key();
    awaited_.insert(std::move(range));
  }
}

std::shared_ptr<GatewayRun> GatewayLedger::open(const std::string& gateway_id,
                                                const std::string& run_id) {
  const std::pair key(gateway_id, run_id);
  if (runs_.size() >= kMostRuns && !runs_.contains(key)) {
    const auto in_use = [](const auto& known) { return known.second.run.use_count() > 1; };
    const auto stalest = std::ranges::min_element(runs_, {}, [&](const auto& known) {
      return std::pair(in_use(known), known.second.opened);
    });
    if (in_use(*stalest)) {
      throw Refusal(Refusal::Kind::kAtLimit,
                    fmt::format("the tracker already has {} gateways connected", kMostRuns));
    }
    runs_.erase(stalest);
  }
  Entry& entry = runs_[key];
  entry.opened = ++openings_;
  return entry.run;
}

void GatewayLedger::save(storage::v1::Checkpoint& checkpoint) const {
  std::map<std::uint64_t, const decltype(runs_)::value_type*> by_use;
  for (const auto& known : runs_) {
    by_use[known.second.opened] = &known;
  }
  for (const auto& [opened, known] : by_use) {
    storage::v1::Run& run = *checkpoint.add_runs();
    run.set_gateway_id(known->first.first);
    run.set_run_id(known->first.second);
    known->second.run->save(run);
  }
}

void GatewayLedger::load(const storage::v1::Checkpoint& checkpoint) {
  for (const storage::v1::Run& run : checkpoint.runs()) {
    open(run.gateway_id(), run.run_id())->load(run);
  }
}

}  // namespace covey::server
