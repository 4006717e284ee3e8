#include "covey/server/trackers/log/record.h"

#include <algorithm>
#include <charconv>
#include <utility>

#include <fmt/format.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/pipeline.h"
#include "covey/proto/scan.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

constexpr std::size_t kSizeDigits = 8;

ScanOrder stored_order(const std::string& saved, const Rules& rules) {
  ScanOrder order;
  order.follow(rules.pipeline);
  try {
    order.restore(saved);
  } catch (const NewerFormat&) {
    throw;
  } catch (const InvalidInput& error) {
    throw Damage(error.what());
  }
  return order;
}

std::shared_ptr<const Rules> stored_rules(const v1::Pipeline& pipeline) {
  try {
    return std::make_shared<const Rules>(pipeline);
  } catch (const InvalidInput& error) {
    throw Damage(error.what());
  }
}

}  // namespace

Rules::Rules(const v1::Pipeline& unresolved)
    : pipeline(resolve(from_proto(unresolved))), message(to_proto(pipeline)), checker(pipeline) {}

std::string encode(const Record& record) {
  storage::v1::Record message;
  if (const auto* scan = std::get_if<ScanRecord>(&record)) {
    storage::v1::LoggedScan& logged = *message.mutable_scan();
    logged.set_gateway_id(scan->gateway_id);
    logged.set_run_id(scan->run_id);
    logged.set_number(scan->number);
    *logged.mutable_scan() = to_proto(scan->scan);
  } else if (const auto* pipeline = std::get_if<PipelineRecord>(&record)) {
    storage::v1::LoggedPipeline& logged = *message.mutable_pipeline();
    *logged.mutable_pipeline() = pipeline->rules->message;
    logged.set_filter(pipeline->filter);
    logged.set_sequence(pipeline->sequence);
    logged.set_scan_order(pipeline->order.save());
  } else if (std::holds_alternative<FlushRecord>(record)) {
    message.mutable_flush();
  } else {
    message.mutable_finish();
  }
  return message.SerializeAsString();
}

Record decode_record(const std::string& bytes) {
  storage::v1::Record message;
  if (!message.ParseFromString(bytes) ||
      message.record_case() == storage::v1::Record::RECORD_NOT_SET) {
    throw Damage("it is no record that this covey knows");
  }
  if (message.has_scan()) {
    const storage::v1::LoggedScan& logged = message.scan();
    return ScanRecord{logged.gateway_id(), logged.run_id(), logged.number(),
                      from_proto(logged.scan())};
  }
  if (message.has_pipeline()) {
    const storage::v1::LoggedPipeline& logged = message.pipeline();
    const std::shared_ptr<const Rules> rules = stored_rules(logged.pipeline());
    return PipelineRecord{rules, logged.filter(), logged.sequence(),
                          stored_order(logged.scan_order(), *rules)};
  }
  return message.has_flush() ? Record(FlushRecord{}) : FinishRecord{};
}

void Head::apply(const Record& record) {
  ++position;
  ScanOrder::Releases releases;
  if (const auto* scan = std::get_if<ScanRecord>(&record)) {
    ++accepted;
    releases = order.admit(scan->scan);
  } else if (const auto* pipeline = std::get_if<PipelineRecord>(&record)) {
    rules = pipeline->rules;
    if (++revision == 1) {
      sequence = created_at = pipeline->sequence;
      order = pipeline->order;
    } else {
      releases = order.drain();
    }
    order.follow(rules->pipeline);
  } else if (std::holds_alternative<FlushRecord>(record)) {
    ++flushes;
    releases = order.flush();
  } else {
    releases = order.drain();
    finished = true;
  }
  sequence += std::ranges::count(releases, false, &ScanOrder::Release::given_up);
}

void LogState::apply(const Record& record) {
  head.apply(record);
  if (const auto* scan = std::get_if<ScanRecord>(&record)) {
    ledger.open(scan->gateway_id, scan->run_id)
        ->record(make_ack(scan->number, v1::ACK_STATUS_ACCEPTED));
  }
}

std::string encode_checkpoint(const LogState& log) {
  const Head& head = log.head;
  storage::v1::Checkpoint checkpoint;
  *checkpoint.mutable_pipeline() = head.rules->message;
  checkpoint.set_pipeline_revision(head.revision);
  checkpoint.set_accepted_scans(head.accepted);
  checkpoint.set_flushes(head.flushes);
  checkpoint.set_sequence(head.sequence);
  checkpoint.set_created_at(head.created_at);
  checkpoint.set_scan_order(head.order.save());
  checkpoint.set_finished(head.finished);
  log.ledger.save(checkpoint);
  const std::string bytes = checkpoint.SerializeAsString();
  return fmt::format("{}{:0{}}", bytes, bytes.size(), kSizeDigits);
}

DecodedCheckpoint decode_checkpoint(std::uint64_t position, std::string bytes) {
  const std::size_t end = bytes.size() - std::min(bytes.size(), kSizeDigits);
  std::size_t size = bytes.size() + 1;
  std::from_chars(bytes.data() + end, bytes.data() + bytes.size(), size);
  storage::v1::Checkpoint checkpoint;
  if (size > end || !checkpoint.ParseFromArray(bytes.data() + end - size, static_cast<int>(size))) {
    throw Damage("it is no checkpoint that this covey knows");
  }
  bytes.resize(end - size);
  const std::shared_ptr<const Rules> rules = stored_rules(checkpoint.pipeline());
  LogState state{.head = {{.position = position,
                           .rules = rules,
                           .revision = checkpoint.pipeline_revision(),
                           .accepted = checkpoint.accepted_scans(),
                           .flushes = checkpoint.flushes(),
                           .sequence = checkpoint.sequence(),
                           .created_at = checkpoint.created_at(),
                           .finished = checkpoint.finished()},
                          stored_order(checkpoint.scan_order(), *rules)}};
  state.ledger.load(checkpoint);
  return {std::move(state), std::move(bytes)};
}

}  // namespace covey::server
