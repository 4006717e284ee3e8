#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "covey/core/base/time.h"

namespace covey::io::nmea {

/// One line of NMEA 0183, or of a log of it. Refers to the line.
struct Sentence {
  /// Between the ! or $ and the checksum, as in "AIVDM,1,1,...".
  std::string_view body;
  /// From a tag block, or from what a logger has put before or after the sentence.
  std::optional<Time> time;
  /// The receiver that a tag block names.
  std::string_view station;
  /// Why it cannot be trusted, if it cannot. A literal.
  std::string_view fault;
};

/// `zone` is that of a logger's time which names none.
Sentence parse_sentence(std::string_view line, std::chrono::minutes zone = {});

/// The whole line of a `body`, with its $, checksum and end.
std::string write_sentence(std::string_view body);

/// As a field of at most `room` characters. Those that NMEA reserves become ^ and two hex digits.
std::string escaped(std::string_view text, std::size_t room);
std::string unescaped(std::string_view field);

}  // namespace covey::io::nmea
