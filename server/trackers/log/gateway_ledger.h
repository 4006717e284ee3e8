#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "covey/storage/v1/storage.pb.h"
#include "covey/v1/scan.pb.h"

namespace covey::server {

/// What became of the scan numbers of one run of one gateway. One thread at a time may use it.
class GatewayRun {
 public:
  /// The most separate ranges of numbers that a run remembers as never accepted, and as awaited.
  static constexpr std::size_t kMostRanges = 256;

  [[nodiscard]] std::uint64_t last_accepted() const { return last_accepted_; }

  /// The answer that `number` gets whatever its scan holds, or nothing if the scan is still to be
  /// decided on. A retry is noted as by record().
  [[nodiscard]] std::optional<v1::Ack> foregone_answer(std::uint64_t number);

  /// Notes the answer to a scan that was decided on. Throws Refusal for a retry past kMostRanges.
  void record(const v1::Ack& ack);

  /// Only acceptances are kept. A number that was rejected comes back as one that was passed over.
  void save(storage::v1::Run& run) const;
  void load(const storage::v1::Run& run);

 private:
  /// Numbers that were never accepted. Without this, one sent again would pass for a duplicate.
  struct Gap {
    std::uint64_t first = 0;
    std::uint64_t last = 0;
    v1::AckCause cause{};
  };

  void remember(Gap gap);
  void await(std::uint64_t number);
  void stop_awaiting(std::uint64_t number);

  std::uint64_t last_accepted_ = 0;
  std::uint64_t last_settled_ = 0;  ///< Accepted or rejected.
  /// Every number that was answered with a retry and has not been settled, as first and last.
  std::map<std::uint64_t, std::uint64_t> awaited_;
  std::deque<Gap> gaps_;
};

/// The gateway runs of one tracker. One thread at a time may use it.
class GatewayLedger {
 public:
  static constexpr std::size_t kMostRuns = 4096;

  /// Past kMostRuns, forgets the run that was opened longest ago and has no stream.
  /// Throws Refusal if all have one.
  std::shared_ptr<GatewayRun> open(const std::string& gateway_id, const std::string& run_id);

  void save(storage::v1::Checkpoint& checkpoint) const;
  void load(const storage::v1::Checkpoint& checkpoint);

 private:
  struct Entry {
    std::shared_ptr<GatewayRun> run = std::make_shared<GatewayRun>();
    std::uint64_t opened = 0;
  };

  std::map<std::pair<std::string, std::string>, Entry> runs_;
  std::uint64_t openings_ = 0;
};

}  // namespace covey::server
