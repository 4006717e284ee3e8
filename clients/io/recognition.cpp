#include "covey/io/recognition.h"

#include <algorithm>
#include <filesystem>

#include "covey/io/asterix/blocks.h"
#include "covey/io/nmea/sentence.h"
#include "covey/io/sbs/decoder.h"
#include "covey/io/tables/column_names.h"

namespace covey::io {
namespace {

/// Titles and recorders' headers are shorter.
constexpr std::size_t kLongestPreamble = 1 << 16;

bool is_control(char c) {
  return static_cast<unsigned char>(c) < ' ' && c != '\t' && c != '\r' && c != '\n';
}

/// Where the first byte from `at` on is that `ends` holds for, or where the preamble ends.
template <class Predicate>
std::size_t find_end(Bytes& bytes, std::size_t at, const Predicate& ends) {
  while (at < kLongestPreamble && bytes.peek(at + 1).size() > at && !ends(bytes.peek(0)[at])) {
    ++at;
  }
  return at;
}

/// Empty if the line shows neither.
std::string_view format_of_line(std::string_view line) {
  if (sbs::is_message(line)) {
    return "sbs";
  }
  const nmea::Sentence sentence = nmea::parse_sentence(line);
  return sentence.body.size() > 5 ? "nmea" : "";
}

}  // namespace

std::string_view format_by_name(const std::string& path) {
  std::filesystem::path name = std::filesystem::path(path).filename();
  name = name.extension() == ".gz" ? name.stem() : name;
  if (name == "det.txt") {
    return "mot";
  }
  if (name.extension() == ".nmea") {
    return "nmea";
  }
  return name.extension() == ".ast" ? "asterix" : "";
}

bool holds_asterix(Bytes& bytes) {
  // The second byte of a data block is the top of its length, and so is mostly next to zero. In
  // UTF-16 the fourth is zero too, but in ASTERIX that says which items follow.
  const std::string_view start = bytes.peek(4);
  if (start.size() < 4 || start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF")) {
    return false;
  }
  if (start[0] != '\0' && static_cast<unsigned char>(start[1]) < '\t' && start[3] != '\0') {
    return true;
  }
  const auto is_narrow = [&](std::size_t k) { return start[k] != '\0' && start[k ^ 1U] == '\0'; };
  if ((is_narrow(0) && is_narrow(2)) || (is_narrow(1) && is_narrow(3))) {
    return false;
  }
  // Text has had two lines before any control character.
  int lines = 0;
  char last = '\n';
  const std::size_t end = find_end(bytes, 0, [&](char c) {
    lines += (c == '\n' || c == '\r') && last != '\n' && last != '\r' ? 1 : 0;
    last = c;
    return is_control(c) || lines == 2 || (lines == 1 && bytes.peek(0).starts_with('{'));
  });
  return end < bytes.peek(0).size() && is_control(bytes.peek(0)[end]) &&
         asterix::has_sound_block(bytes, kLongestPreamble);
}

// A feed is joined, and a log may start, in the middle of a line.
std::string_view format_of_text(Bytes& text) {
  const auto ends_line = [](char c) { return c == '\n' || c == '\r'; };
  const std::size_t first =
      find_end(text, 0, [&](char c) { return !ends_line(c) && c != ' ' && c != '\t'; });
  const std::string_view start = text.peek(first + 2).substr(first, 2);
  // Some loggers put a sentence's time in square brackets.
  if (start.starts_with('{') || (start.starts_with('[') && start != "[2" && start != "[1")) {
    return "jsonl";
  }
  int lines = 0;
  for (std::size_t begin = first;
       lines < 2 && begin < kLongestPreamble && text.peek(begin + 1).size() > begin;) {
    const std::size_t end = find_end(text, begin, ends_line);
    const std::string_view line = text.peek(0).substr(begin, end - begin);
    if (const std::string_view format = format_of_line(line); !format.empty()) {
      return format;
    }
    if (!trimmed(line).empty() && !line.starts_with('#')) {
      // A table may keep each row's sentence in a column.
      const auto is_time = [](char a, char b) { return (a | 0x20) == b; };
      lines += std::ranges::search(line, std::string_view("time"), is_time).empty() ? 1 : 2;
    }
    begin = end + 1;
  }
  return text.peek(0).substr(first).starts_with('[') ? "jsonl" : "csv";
}

std::string_view format_of_datagram(std::string_view bytes) {
  // IEC 61162-450 puts this before its sentences.
  if (bytes.starts_with(std::string_view("UdPbC\0", 6))) {
    return "nmea";
  }
  const std::string_view start = bytes.substr(0, 8);
  if (start.size() < 8 || std::ranges::any_of(start, is_control)) {
    return "asterix";
  }
  if (start.starts_with('{')) {
    return "jsonl";
  }
  if (sbs::is_message(bytes.substr(0, bytes.find('\n')))) {
    return "sbs";
  }
  const bool has_sentence =
      bytes.find_first_of("!$") != std::string_view::npos &&
      std::ranges::none_of(bytes.substr(0, bytes.find_last_not_of('\0') + 1), is_control);
  return has_sentence ? "nmea" : "asterix";
}

}  // namespace covey::io
