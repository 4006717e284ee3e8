#pragma once

#include <optional>
#include <string>

#include "covey/server/trackers/running/runner.h"

namespace covey::server {

/// The failure of a tracker in whose work a process died.
inline constexpr std::string_view kCrashed = "it crashed the server";

/// What a hosted tracker starts from.
struct InitialState {
  std::string instance_id;
  storage::v1::Header header;
  /// At its newest sound checkpoint.
  Progress progress;
  /// At the end of its log, or as far as that is sound.
  LogState log;
  Marks marks;
  /// The updates on disk.
  Numbers updates{1, 0};
  std::uint64_t damaged_checkpoints = 0;
  /// What keeps it from going on after that, if anything does.
  std::optional<std::string> failure;
  /// If so, its log has only the first record, which is in memory too.
  bool is_new = false;
};

/// Throws Damage or NewerFormat.
storage::v1::Header read_header(Store& log, const std::string& instance_id);

InitialState initial_state_of_new(const std::string& name, std::string instance_id,
                                  const std::string& build, const PipelineRecord& first);

/// Reads one tracker from storage, before any queue has work. Damage makes it a failed tracker, and
/// is never passed over, except that an older checkpoint stands in for a newer one. Returns nothing
/// for a deleted tracker. Throws NewerFormat or StorageError if the server should not start at all.
///
/// `crashed` says that the last process died in this tracker's work.
std::optional<InitialState> recover(Storage& storage, const std::string& instance_id,
                                    const std::string& build, bool crashed,
                                    const Executor& executor);

}  // namespace covey::server
