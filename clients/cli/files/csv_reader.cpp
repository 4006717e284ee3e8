#include "covey/cli/files/csv_reader.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <filesystem>
#include <limits>
#include <system_error>

#include <fmt/format.h>

namespace covey::cli {
namespace {

constexpr std::size_t kLongestRecord = 1 << 20;
constexpr std::string_view kSpace = " \t\r";

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

int leave_open(std::FILE* /*file*/) {
  return 0;
}

}  // namespace

CsvReader::CsvReader(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb"),
            path == "-" ? leave_open : std::fclose) {
  if (!file_) {
    throw InvalidInput(
        fmt::format("{}: cannot be read: {}", name_, std::generic_category().message(errno)));
  }
  std::error_code no_size;
  file_size_ = std::filesystem::file_size(path, no_size);
  file_size_ = no_size ? 0 : file_size_;
  if (!read_record()) {
    throw InvalidInput(fmt::format("{}: is empty, but needs a header", name_));
  }
  for (const std::string_view cell : cells_) {
    std::string& name = header_.emplace_back(cell);
    std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  }
}

std::optional<std::size_t> CsvReader::find_column(std::string_view name) const {
  if (std::ranges::count(header_, name) > 1) {
    throw InvalidInput(fmt::format("{}: the header has more than one column '{}'", name_, name));
  }
  const auto found = std::ranges::find(header_, name);
  return found == header_.end() ? std::nullopt
                                : std::optional<std::size_t>(found - header_.begin());
}

std::size_t CsvReader::column(std::string_view name) const {
  if (const auto found = find_column(name)) {
    return *found;
  }
  throw InvalidInput(fmt::format("{}: the header {} has no column '{}'", name_,
                                 in_quotes(fmt::to_string(fmt::join(header_, ","))), name));
}

bool CsvReader::next_row() {
  if (!read_record()) {
    return false;
  }
  if (cells_.size() != header_.size()) {
    throw error(
        fmt::format("the row has {} cells, but the header has {}", cells_.size(), header_.size()));
  }
  return true;
}

double CsvReader::number(std::size_t column) const {
  std::string_view text = cells_[column];
  text.remove_prefix(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  double value = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), value);
  return failure == std::errc{} && end == text.end() ? value
                                                     : std::numeric_limits<double>::quiet_NaN();
}

Time CsvReader::time(std::size_t column) const {
  if (const auto parsed = parse_time(cells_[column])) {
    return *parsed;
  }
  throw error(complaint(column, "must be a number of seconds within 9.2e9 of zero"));
}

std::string CsvReader::place(std::size_t line) const {
  return fmt::format("{}, line {}", name_, line);
}

std::string CsvReader::complaint(std::size_t column, std::string_view rule) const {
  return fmt::format("{} is {}, but {}", header_[column],
                     cells_[column].empty() ? "empty" : in_quotes(cells_[column]), rule);
}

InvalidInput CsvReader::error(std::string_view cause) const {
  return InvalidInput{fmt::format("{}: {}", place(line_), cause)};
}

std::optional<double> CsvReader::progress() const {
  if (file_size_ == 0) {
    return std::nullopt;
  }
  return static_cast<double>(bytes_read_) / static_cast<double>(file_size_);
}

bool CsvReader::read_record() {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  while (true) {
    record_.clear();
    line_ = lines_read_ + 1;
    if (!append_line()) {
      return false;
    }
    if (line_ == 1 && record_.starts_with(kByteOrderMark)) {
      record_.erase(0, kByteOrderMark.size());
    }
    split_record();
    if (!std::ranges::all_of(cells_, &std::string_view::empty)) {
      return true;
    }
  }
}

/// Returns whether there was a line. It goes byte by byte, so a live pipe's rows arrive at once.
bool CsvReader::append_line() {
  const std::size_t before = record_.size();
  int c = 0;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): only this reader uses the file.
  while ((c = getc_unlocked(file_.get())) != EOF && c != '\n') {
    if (record_.size() >= kLongestRecord) {
      throw error("the row is longer than 1 MiB, or a quote in it is never closed");
    }
    record_.push_back(static_cast<char>(c));
  }
  if (c == EOF && std::ferror(file_.get()) != 0) {
    throw error("cannot be read: " + std::generic_category().message(errno));
  }
  bytes_read_ += record_.size() - before + 1;
  ++lines_read_;
  return c != EOF || record_.size() > before;
}

void CsvReader::split_record() {
  bounds_.clear();
  for (std::size_t begin = 0; begin <= record_.size();) {
    const std::size_t first = record_.find_first_not_of(kSpace, begin);
    const bool quoted = first != std::string::npos && record_[first] == '"';
    const std::size_t rest = quoted ? take_quoted(first) : begin;
    const std::size_t end = std::min(record_.find(',', rest), record_.size());
    if (!quoted) {
      bounds_.push_back({begin, end});
    } else if (!trimmed(std::string_view(record_).substr(rest, end - rest)).empty()) {
      throw error("there is text after a closing quote");
    }
    begin = end + 1;
  }
  // Only now, since a quoted line break makes the record grow and move.
  cells_.clear();
  for (const Range cell : bounds_) {
    cells_.push_back(trimmed(std::string_view(record_).substr(cell.begin, cell.size())));
  }
}

/// Unescapes the cell that opens at `quote` in place, and returns the position after its close.
std::size_t CsvReader::take_quoted(std::size_t quote) {
  std::size_t written = quote;
  for (std::size_t read = quote + 1;; ++read) {
    if (read == record_.size()) {
      record_.push_back('\n');
      if (!append_line() || record_.size() > kLongestRecord) {
        throw error("a quote is never closed");
      }
    }
    if (record_[read] == '"') {
      ++read;
      if (record_[read] != '"') {  // A doubled quote stands for one.
        bounds_.push_back({quote, written});
        return read;
      }
    }
    record_[written++] = record_[read];
  }
}

}  // namespace covey::cli
