#include "covey/server/trackers/log/scan_admission.h"

#include <fmt/format.h>
#include <google/protobuf/util/message_differencer.h>

#include "covey/proto/scan.h"

namespace covey::server {

Decision ScanAdmission::decide(Submission& submission) {
  Decision decision;
  try {
    if (auto* scan = std::get_if<ScanRecord>(&submission.record)) {
      decision = decide_scan(submission, *scan);
    } else {
      decision.logged = decide_other(submission);
    }
  } catch (const std::exception&) {
    decision.error = std::current_exception();
  }
  if (decision.logged) {
    head_.apply(submission.logged());
  }
  return decision;
}

Decision ScanAdmission::decide_scan(Submission& submission, ScanRecord& scan) {
  GatewayRun& run = runs_.try_emplace(submission.run, *submission.run).first->second;
  if (auto answer = run.foregone_answer(scan.number)) {
    return {.ack = obstacles_.head_in_doubt ? unstored(scan.number) : *answer};
  }
  const v1::Ack ack = obstacles_.head_in_doubt ? unstored(scan.number) : weigh(submission, scan);
  run.record(ack);
  if (ack.status() == v1::ACK_STATUS_DUPLICATE) {
    submission.stand_in = DuplicateRecord{scan.gateway_id, scan.run_id, scan.number};
    return {.logged = true, .amended = true, .ack = ack};
  }
  if (ack.status() != v1::ACK_STATUS_ACCEPTED) {
    return {.ack = ack};
  }
  scan.track_limit = memory_.admit(head_, scan.scan, demand_);
  return {.logged = true, .amended = scan.resets_time || scan.track_limit, .ack = ack};
}

v1::Ack ScanAdmission::weigh(const Submission& submission, ScanRecord& scan) {
  if (obstacles_.closed || head_.finished) {
    return make_ack(
        scan.number, v1::ACK_STATUS_REJECTED, v1::ACK_CAUSE_TRACKER_CLOSED,
        fmt::format("tracker '{}' {}", tracker_, obstacles_.closed.value_or("is finished")));
  }
  const std::optional<ScanRefusal> fault = submission.checked_by == head_.rules
                                               ? submission.fault
                                               : head_.rules->checker.check(scan.scan);
  if (fault) {
    return rejection(scan.number, *fault);
  }
  if (obstacles_.stopping || submission.turned_away) {
    return make_ack(
        scan.number, v1::ACK_STATUS_RETRY, v1::ACK_CAUSE_BUSY,
        obstacles_.stopping ? obstacles_.stopping->what() : "the tracker's queue is full");
  }
  const Time time = head_.order.time_of(scan.scan);
  const bool is_duplicate = head_.recent.contains(time, scan.digest);
  if (!is_duplicate) {
    if (const std::optional<ScanRefusal> late = head_.order.check(time)) {
      scan.resets_time = head_.order.clocks().note_late(scan.scan.sensor, time);
      if (!scan.resets_time) {
        return rejection(scan.number, *late);
      }
    }
    if (const std::optional<ScanRefusal> too_large = memory_.check(head_, scan.scan)) {
      return rejection(scan.number, *too_large);
    }
  }
  if (obstacles_.storage_error) {
    return unstored(scan.number);
  }
  return is_duplicate ? make_ack(scan.number, v1::ACK_STATUS_DUPLICATE, v1::ACK_CAUSE_UNSPECIFIED,
                                 "an equal scan was accepted before")
                      : make_ack(scan.number, v1::ACK_STATUS_ACCEPTED);
}

v1::Ack ScanAdmission::unstored(std::uint64_t number) const {
  return make_ack(number, v1::ACK_STATUS_RETRY, v1::ACK_CAUSE_STORAGE,
                  cannot_store(obstacles_.storage_error.value_or("")).what());
}

bool ScanAdmission::decide_other(const Submission& submission) const {
  if (obstacles_.head_in_doubt) {
    throw cannot_store(obstacles_.storage_error.value_or(""));
  }
  const auto* change = std::get_if<PipelineRecord>(&submission.record);
  if (obstacles_.closed || head_.finished) {
    if (std::holds_alternative<FinishRecord>(submission.record) ||
        std::holds_alternative<FlushRecord>(submission.record)) {
      return false;  // Its caller learns from the updates how they ended.
    }
    throw Refusal(
        Refusal::Kind::kWrongState,
        fmt::format("tracker '{}' {}", tracker_, obstacles_.closed.value_or("is finished")));
  }
  if (change != nullptr) {
    // Before the revision, so that a change that is sent twice succeeds twice.
    if (google::protobuf::util::MessageDifferencer::Equals(change->rules->message,
                                                           head_.rules->message)) {
      return false;
    }
    if (submission.expected_revision != 0 && submission.expected_revision != head_.revision) {
      throw Refusal(Refusal::Kind::kOtherRevision,
                    fmt::format("the pipeline of tracker '{}' is at revision {}, not {}", tracker_,
                                head_.revision, submission.expected_revision));
    }
    check_change(head_.rules->pipeline, change->rules->pipeline);
  }
  if (obstacles_.stopping) {
    throw Refusal(*obstacles_.stopping);
  }
  if (obstacles_.storage_error) {
    throw cannot_store(*obstacles_.storage_error);
  }
  return true;
}

void ScanAdmission::adopt() && {
  for (auto& [run, draft] : runs_) {
    *run = std::move(draft);
  }
}

}  // namespace covey::server
