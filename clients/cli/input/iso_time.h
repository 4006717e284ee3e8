#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "covey/core/base/time.h"

namespace covey::cli {

/// The Unix time of an ISO 8601 date and time, such as "2016-01-12T13:02:11.218+01:00". A space may
/// stand for the T, and without a zone it is UTC.
std::optional<Time> parse_iso_time(std::string_view text);

}  // namespace covey::cli
