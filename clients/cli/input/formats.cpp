#include "covey/cli/input/formats.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "covey/cli/asterix/asterix_table.h"
#include "covey/cli/input/csv_reader.h"
#include "covey/core/base/require.h"

namespace covey::cli {
namespace {

/// The second byte of a data block is the top of its length, and so is next to zero. In UTF-16 the
/// fourth is zero too, but in ASTERIX that says which items follow.
bool looks_like_asterix(std::string_view start) {
  return start.size() >= 4 && start[0] != '\0' && static_cast<unsigned char>(start[1]) < '\t' &&
         start[3] != '\0';
}

bool looks_like_json(Bytes& text) {
  constexpr std::size_t kMostSpaces = 4096;
  for (std::size_t k = 0; k < kMostSpaces && text.peek(k + 1).size() > k; ++k) {
    if (const char c = text.peek(k + 1)[k];
        std::string_view(" \t\r\n").find(c) == std::string::npos) {
      return c == '{' || c == '[';
    }
  }
  return false;
}

std::string format_by_name(const std::string& path) {
  std::filesystem::path name = std::filesystem::path(path).filename();
  name = name.extension() == ".gz" ? name.stem() : name;
  if (name == "det.txt") {
    return "mot";
  }
  if (name.extension() == ".csv") {
    return "csv";
  }
  return name.extension() == ".ast" ? "asterix" : "";
}

}  // namespace

std::unique_ptr<Table> open_table(const ScanInput& input) {
  return open_table(input, Bytes(input.path));
}

std::unique_ptr<Table> open_table(const ScanInput& input, Bytes bytes) {
  const std::string format = input.format.empty() ? format_by_name(input.path) : input.format;
  require(!input.min_confidence || format == "mot", "--min-confidence",
          input.min_confidence.value_or(0), "goes with --format mot");
  bytes = unzipped(std::move(bytes));
  const std::string_view start = bytes.peek(4);
  if (start.starts_with("PK\x03\x04")) {
    throw InvalidInput(bytes.name() + ": is a workbook or a zip archive; save it as CSV");
  }
  if (format == "asterix" ||
      (format.empty() && (asterix::is_capture(start) || looks_like_asterix(start)))) {
    return std::make_unique<asterix::AsterixTable>(asterix::read_packets(std::move(bytes)));
  }
  if (format == "mot") {
    return read_mot(std::move(bytes), input.min_confidence);
  }
  bytes = without_wide_characters(std::move(bytes));
  if (format == "jsonl" || (format.empty() && looks_like_json(bytes))) {
    return read_json_lines(std::move(bytes), ColumnNames(input.columns));
  }
  return std::make_unique<CsvReader>(std::move(bytes), ColumnNames(input.columns));
}

}  // namespace covey::cli
