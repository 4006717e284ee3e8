#pragma once

// Which node should own which tracker. Each node works this out for itself, and those with the same
// view agree.

#include <map>
#include <set>
#include <string>
#include <vector>

namespace covey::server {

/// By instance id, in threads kept busy.
using Loads = std::map<std::string, double>;

/// A node that takes trackers.
struct Taker {
  std::string id;
  double threads = 1;
  Loads held;
  std::set<std::string> declined;
};

/// The id of a taker for each orphan that any takes: the heaviest first, each to the least busy.
std::map<std::string, std::string> place(const Loads& orphans, const std::vector<Taker>& takers);

/// A choice that depends on ids alone, for when nodes differ about loads. Empty if all decline.
std::string place_by_lot(const std::string& orphan, const std::vector<Taker>& takers);

/// The trackers among `movable` that the taker `id` should give up so that others get their share.
std::vector<std::string> surplus(const std::string& id, const std::vector<Taker>& takers,
                                 std::set<std::string> movable);

}  // namespace covey::server
