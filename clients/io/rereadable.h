#pragma once

#include <memory>

#include "covey/io/formats.h"

namespace covey::io {

/// An input whose start can be read several times, even if it is a pipe.
class Rereadable {
 public:
  explicit Rereadable(const std::string& path);

  /// From the start, as `input` says. What is read of a pipe is kept in memory.
  std::unique_ptr<Table> open(const ScanInput& input) { return open(input, false); }
  /// The same, but nothing more is kept.
  std::unique_ptr<Table> open_for_good(const ScanInput& input) { return open(input, true); }

 private:
  struct Pipe {
    Bytes bytes;
    std::string kept;
  };

  std::unique_ptr<Table> open(const ScanInput& input, bool is_last);

  std::shared_ptr<Pipe> pipe_;  ///< Null for a plain file.
};

}  // namespace covey::io
