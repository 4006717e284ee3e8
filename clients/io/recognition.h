#pragma once

#include <string>
#include <string_view>

#include "covey/io/bytes/bytes.h"

namespace covey::io {

/// By the name of a file, where that leaves no doubt. Otherwise empty.
std::string_view format_by_name(const std::string& path);

/// Whether `bytes` are ASTERIX, with or without a recorder's header.
bool holds_asterix(Bytes& bytes);

/// Of UTF-8: jsonl, nmea, sbs, or else csv. It waits for no more than two lines that say anything.
std::string_view format_of_text(Bytes& text);

/// jsonl, nmea, sbs, or else asterix.
std::string_view format_of_datagram(std::string_view bytes);

}  // namespace covey::io
