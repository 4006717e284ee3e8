#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "covey/core/base/time.h"
#include "covey/io/bytes/bytes.h"
#include "covey/io/tables/table.h"

namespace covey::io {

/// The payload of UDP, from a socket or a capture.
struct Datagram {
  std::string bytes;
  RowPlace place;
  /// The Unix time at which it came, if that is known.
  std::optional<Time> arrival;
  /// Why it is unfit to be read, if it is. A literal.
  std::string_view fault;
};

struct Datagrams {
  std::string name;
  /// Nothing at the end. Throws InvalidInput if it cannot go on.
  std::function<std::optional<Datagram>()> next;
  Bytes::Progress progress;
};

}  // namespace covey::io
