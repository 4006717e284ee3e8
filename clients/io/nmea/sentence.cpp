#include "covey/io/nmea/sentence.h"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "covey/io/feeds/fields.h"
#include "covey/io/tables/column_names.h"
#include "covey/io/tables/date_time.h"

namespace covey::io::nmea {
namespace {

unsigned checksum_of(std::string_view body) {
  unsigned sum = 0;
  for (const unsigned char c : body) {
    sum ^= c;
  }
  return sum;
}

std::optional<unsigned> hex_pair_at(std::string_view text, std::size_t at) {
  const std::string_view digits = text.substr(std::min(at, text.size()), 2);
  unsigned value = 0;
  const char* end = std::from_chars(digits.begin(), digits.end(), value, 16).ptr;
  return digits.size() == 2 && end == digits.end() ? std::optional(value) : std::nullopt;
}

/// In seconds or milliseconds, from 2001 on. A smaller number is a count or a signal's strength.
std::optional<Time> parse_unix_time(std::string_view text) {
  const std::size_t digits = std::min(text.find('.'), text.size());
  if (digits == 13) {
    return parse_time(std::string(text) + "e-3");
  }
  return digits == 10 ? parse_time(text) : std::nullopt;
}

/// As in \s:station,c:1700000000*hh\, of which a line may have several.
void read_tag_block(std::string_view block, Sentence& sentence) {
  const std::size_t star = std::min(block.find('*'), block.size());
  if (star < block.size() && hex_pair_at(block, star + 1) != checksum_of(block.substr(0, star))) {
    sentence.fault = "its tag block's checksum is wrong";
  }
  const Fields tags(block.substr(0, star));
  for (std::size_t k = 0; k < tags.size(); ++k) {
    if (tags[k].starts_with("c:")) {
      sentence.time = parse_unix_time(tags[k].substr(2));
    } else if (tags[k].starts_with("s:")) {
      sentence.station = tags[k].substr(2);
    }
  }
}

std::optional<Time> parse_logged_time(std::string_view text, std::chrono::minutes zone) {
  constexpr std::string_view kAround = " \t,;:[]\"";
  text.remove_prefix(std::min(text.find_first_not_of(kAround), text.size()));
  text = text.substr(0, text.find_last_not_of(kAround) + 1);
  if (text.empty()) {
    return std::nullopt;
  }
  const std::optional<Time> time = parse_unix_time(text);
  return time ? time : parse_instant(text, zone);
}

/// A character of UTF-8 that it lacks becomes a question mark.
std::string to_latin_1(std::string_view text) {
  std::string latin;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const unsigned lead = static_cast<unsigned char>(text[k]);
    if (lead < 0x80) {
      latin += text[k];
    } else if ((lead == 0xC2 || lead == 0xC3) && k + 1 < text.size()) {
      latin += static_cast<char>(lead % 4 * 64 + static_cast<unsigned char>(text[k + 1]) % 64);
    } else if (lead >= 0xC0) {
      latin += '?';
    }
  }
  return latin;
}

}  // namespace

Sentence parse_sentence(std::string_view line, std::chrono::minutes zone) {
  Sentence sentence;
  const auto next_mark = [&] {
    return std::ranges::find_if(line, [](char c) { return c == '!' || c == '$' || c == '\\'; }) -
           line.begin();
  };
  sentence.time = parse_logged_time(line.substr(0, next_mark()), zone);
  for (line.remove_prefix(next_mark()); line.starts_with('\\'); line.remove_prefix(next_mark())) {
    const std::string_view block = line.substr(1, line.find('\\', 1) - 1);
    read_tag_block(block, sentence);
    line.remove_prefix(std::min(block.size() + 2, line.size()));
  }
  const std::size_t star = line.find('*');
  if (star == std::string_view::npos) {
    return {.fault = line.empty() ? "it is no NMEA sentence" : "it has no checksum"};
  }
  sentence.body = line.substr(1, star - 1);
  if (hex_pair_at(line, star + 1) != checksum_of(sentence.body)) {
    return {.fault = "its checksum is wrong"};
  }
  // The US Coast Guard's logs end in the time.
  if (const std::size_t comma = line.rfind(','); !sentence.time && comma > star) {
    sentence.time = parse_unix_time(trimmed(line.substr(comma + 1)));
  }
  return sentence;
}

std::string write_sentence(std::string_view body) {
  return fmt::format("${}*{:02X}\r\n", body, checksum_of(body));
}

std::string escaped(std::string_view text, std::size_t room) {
  std::string field;
  for (const unsigned char c : to_latin_1(text)) {
    const bool is_plain =
        c >= ' ' && c < '~' && std::string_view("!$*,\\^").find(c) == std::string_view::npos;
    const std::string written = is_plain ? std::string(1, c) : fmt::format("^{:02X}", c);
    if (field.size() + written.size() > room) {
      break;
    }
    field += written;
  }
  return field;
}

std::string unescaped(std::string_view field) {
  std::string text;
  for (std::size_t k = 0; k < field.size(); ++k) {
    const std::optional<unsigned> code = field[k] == '^' ? hex_pair_at(field, k + 1) : std::nullopt;
    text += code ? static_cast<char>(*code) : field[k];
    k += code ? 2 : 0;
  }
  return text;
}

}  // namespace covey::io::nmea
