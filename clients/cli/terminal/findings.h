#pragma once

#include <set>
#include <string>

#include "covey/core/update.h"

namespace covey::cli {

/// Passes on what a tracker finds out about its pipeline.
class Findings {
 public:
  /// Tells of each key's first warning.
  void add(const Update& update);
  /// Tells what was learnt in the end.
  void conclude() const;

 private:
  std::set<std::string> warned_;
  NamedValues learnt_;
};

}  // namespace covey::cli
