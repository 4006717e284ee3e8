#pragma once

#include <map>
#include <memory>
#include <optional>

#include "covey/server/trackers/log/filter_share.h"
#include "covey/server/trackers/log/record.h"
#include "covey/server/trackers/refusal.h"

namespace covey::server {

/// A record that a client wants added to the log.
struct Submission {
  /// What goes into the log if it is admitted.
  [[nodiscard]] Record& logged() { return stand_in ? *stand_in : record; }

  Record record;
  /// For a scan: its run, and what `checked_by` found wrong with its contents.
  std::shared_ptr<GatewayRun> run;
  std::shared_ptr<const Rules> checked_by;
  std::optional<ScanRefusal> fault;
  /// For a scan: the queue was full, and its measurements are gone.
  bool turned_away = false;
  /// For a pipeline, if not 0.
  std::uint64_t expected_revision = 0;
  /// The admission gives a duplicate one.
  std::optional<Record> stand_in;
};

struct Decision {
  /// Whether the record goes into the log.
  bool logged = false;
  /// Whether that is no longer the record that was submitted.
  bool amended = false;
  /// For a scan.
  v1::Ack ack;
  /// For anything else.
  std::exception_ptr error;
};

/// Decides on one submission after another, as if each that it admits were stored. It changes no
/// run until adopt(), so that a batch that could not be stored can be decided anew.
class ScanAdmission {
 public:
  /// What keeps records out, whatever they are.
  struct Obstacles {
    /// For good, such as "was deleted".
    std::optional<std::string> closed;
    /// For now, such as a shutdown.
    std::optional<Refusal> stopping;
    std::optional<std::string> storage_error;
    /// With a storage error: another server may have added to the log, so no decision would be
    /// sure.
    bool head_in_doubt = false;
  };

  /// Applies each record that it admits to `head`, and claims its memory. It refers to both.
  ScanAdmission(std::string tracker, Head& head, FilterShare& memory, FilterShare::Demand demand,
                Obstacles obstacles)
      : tracker_(std::move(tracker)),
        head_(head),
        memory_(memory),
        demand_(demand),
        obstacles_(std::move(obstacles)) {}

  Decision decide(Submission& submission);

  /// Makes the decisions count in their runs.
  void adopt() &&;

 private:
  Decision decide_scan(Submission& submission, ScanRecord& scan);
  v1::Ack weigh(const Submission& submission, ScanRecord& scan);
  [[nodiscard]] v1::Ack unstored(std::uint64_t number) const;
  /// Whether it changes anything. Throws if it is refused.
  [[nodiscard]] bool decide_other(const Submission& submission) const;

  std::string tracker_;
  Head& head_;
  FilterShare& memory_;
  FilterShare::Demand demand_;
  Obstacles obstacles_;
  std::map<std::shared_ptr<GatewayRun>, GatewayRun> runs_;  ///< Each with its draft.
};

}  // namespace covey::server
