#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>

#include "covey/dashboard/v1/dashboard.pb.h"

namespace covey::server {

/// Makes one set of a run of filtered sets, or of smoothed ones. That is the last complete set with
/// the changes after it applied, or else all the changes, each track's newest.
class SetDigest {
 public:
  using Set = std::shared_ptr<const v1::TargetSet>;

  void add(Set set);

  [[nodiscard]] bool empty() const { return newest_ == nullptr; }

  /// The time and the cardinality's moments alone.
  [[nodiscard]] dashboard::v1::Rows counts() const;
  /// With ids and states.
  [[nodiscard]] dashboard::v1::Rows states() const { return rows(/*in_detail=*/false); }
  /// With everything. A target has the detections and the last tag of the whole run.
  [[nodiscard]] dashboard::v1::Rows details() const;

 private:
  struct Row {
    /// Null for a track that is withdrawn.
    Set set;
    int index = 0;
  };

  void note_detections(const v1::TargetSet& set);
  [[nodiscard]] dashboard::v1::Rows rows(bool in_detail) const;

  Set newest_;
  Set complete_;
  /// By id, since `complete_`.
  std::map<std::uint64_t, Row> changes_;
  /// By id, for the targets that were detected in the sets before the newest.
  std::unordered_map<std::uint64_t, std::string> passed_tags_;
};

}  // namespace covey::server
