#include "covey/io/formats.h"

#include <algorithm>
#include <array>
#include <utility>

#include "covey/core/base/require.h"
#include "covey/io/asterix/decoder.h"
#include "covey/io/captures/capture.h"
#include "covey/io/feeds/line_feed.h"
#include "covey/io/feeds/report_table.h"
#include "covey/io/nmea/decoder.h"
#include "covey/io/recognition.h"
#include "covey/io/sbs/decoder.h"
#include "covey/io/tables/csv_reader.h"
#include "covey/io/tidying/tidy_table.h"

namespace covey::io {
namespace {

asterix::Decoder asterix_decoder(const ScanInput& input) {
  return {input.times.first_midnight(), input.cat021_edition};
}

std::unique_ptr<Table> table_of(const ScanInput& input, std::string name,
                                std::unique_ptr<Feed> feed, bool is_live) {
  return std::make_unique<ReportTable>(std::move(name), std::move(feed), ColumnNames(input.columns),
                                       ReportTable::Options{is_live, input.with_all_reports});
}

template <class Decoder>
std::unique_ptr<Table> read_lines(const ScanInput& input, Bytes bytes, const Arrival& arrival) {
  std::string name = bytes.name();
  auto feed = std::make_unique<LineFeed<Decoder>>(std::move(bytes), Decoder(input.times), arrival);
  return table_of(input, std::move(name), std::move(feed), arrival != nullptr);
}

struct Format {
  std::string_view name;
  std::unique_ptr<Table> (*open)(const ScanInput& input, Bytes bytes, const Arrival& arrival);
};

constexpr auto kFormats = std::to_array<Format>({
    {"csv",
     [](const ScanInput& input, Bytes bytes, const Arrival& /*arrival*/) -> std::unique_ptr<Table> {
       return std::make_unique<CsvReader>(std::move(bytes), ColumnNames(input.columns),
                                          input.times);
     }},
    {"jsonl",
     [](const ScanInput& input, Bytes bytes, const Arrival& /*arrival*/) {
       return read_json_lines(std::move(bytes), ColumnNames(input.columns), input.times);
     }},
    {"mot",
     [](const ScanInput& input, Bytes bytes, const Arrival& /*arrival*/) {
       return read_mot(std::move(bytes), input.min_confidence);
     }},
    {"asterix",
     [](const ScanInput& input, Bytes bytes, const Arrival& arrival) {
       // What is piped in is as a rule a recording, whose times count from its first midnight.
       const Arrival dating = input.path == "-" ? Arrival() : arrival;
       std::string name = bytes.name();
       return table_of(input, std::move(name),
                       asterix::read_stream(std::move(bytes), asterix_decoder(input), dating),
                       dating != nullptr);
     }},
    {"nmea", read_lines<nmea::Decoder>},
    {"sbs", read_lines<sbs::Decoder>},
});

/// Each datagram may be in another format, as those of a capture are.
class DatagramFeed final : public Feed {
 public:
  DatagramFeed(Datagrams datagrams, const ScanInput& input)
      : datagrams_(std::move(datagrams)),
        format_(input.format),
        asterix_(asterix_decoder(input)),
        nmea_(input.times),
        sbs_(input.times) {}

  bool decode_next(Decoded& decoded) override {
    const std::optional<Datagram> datagram = datagrams_.next();
    if (!datagram) {
      asterix_.finish(decoded);
      nmea_.finish(decoded);
      return false;
    }
    decoded.place = datagram->place;
    decoded.arrival = datagram->arrival;
    const std::string_view format = format_.empty() ? format_of_datagram(datagram->bytes) : format_;
    if (!datagram->fault.empty()) {
      decoded.damage(datagram->fault);
    } else if (format == "nmea") {
      read_lines(datagram->bytes, nmea_, decoded);
    } else if (format == "sbs") {
      read_lines(datagram->bytes, sbs_, decoded);
    } else {
      asterix_.read_datagram(datagram->bytes, decoded);
    }
    return true;
  }

  [[nodiscard]] std::optional<double> progress() const override {
    return datagrams_.progress ? datagrams_.progress() : std::nullopt;
  }

 private:
  template <class Decoder>
  static void read_lines(std::string_view text, Decoder& decoder, Decoded& decoded) {
    while (!text.empty()) {
      const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
      decoder.read_line(line, decoded);
      text.remove_prefix(std::min(line.size() + 1, text.size()));
    }
  }

  Datagrams datagrams_;
  std::string format_;
  asterix::Decoder asterix_;
  nmea::Decoder nmea_;
  sbs::Decoder sbs_;
};

/// Each datagram is one or more whole lines.
Bytes lines_of(Datagrams datagrams) {
  return {datagrams.name,
          [next = std::move(datagrams.next), rest = std::string()](std::span<char> buffer) mutable {
            if (const std::optional<Datagram> datagram = rest.empty() ? next() : std::nullopt) {
              rest = datagram->bytes + (datagram->bytes.ends_with('\n') ? "" : "\n");
            }
            const std::size_t count = rest.copy(buffer.data(), buffer.size());
            rest.erase(0, count);
            return count;
          }};
}

}  // namespace

std::vector<std::string> input_formats() {
  std::vector<std::string> names(kFormats.size());
  std::ranges::transform(kFormats, names.begin(), &Format::name);
  return names;
}

std::unique_ptr<Table> open_table(const ScanInput& input) {
  return open_table(input, Bytes(input.path));
}

std::unique_ptr<Table> open_table(const ScanInput& input, Bytes bytes, const Arrival& arrival) {
  std::string_view format = input.format.empty() ? format_by_name(input.path) : input.format;
  require(!input.min_confidence || format == "mot", "--min-confidence",
          input.min_confidence.value_or(0), "goes with --format mot");
  bytes = unzipped(std::move(bytes));
  const std::string_view start = bytes.peek(4);
  if (start.starts_with("PK\x03\x04")) {
    throw InvalidInput(bytes.name() + ": is a workbook or a zip archive; save it as CSV");
  }
  if (is_capture(start)) {
    Datagrams captured = read_capture(std::move(bytes));
    std::string name = captured.name;
    return table_of(input, std::move(name),
                    std::make_unique<DatagramFeed>(std::move(captured), input), false);
  }
  if (format.empty() && holds_asterix(bytes)) {
    format = "asterix";
  } else if (format.empty()) {
    bytes = without_wide_characters(std::move(bytes));
    format = format_of_text(bytes);
  }
  const auto* found = std::ranges::find(kFormats, format, &Format::name);
  if (found == kFormats.end()) {
    throw InvalidInput("--format", in_quotes(format), "there is no such format");
  }
  std::unique_ptr<Table> table = found->open(input, std::move(bytes), arrival);
  require(!input.scan_period || (*input.scan_period >= 1e-6 && *input.scan_period <= 1e6),
          "--scan-period", input.scan_period.value_or(0), "must be from 1e-6 to 1e6 seconds");
  // An export is tidy, and its order has a meaning.
  const auto is_of_export = [](const std::string& column) { return column.starts_with("covey_"); };
  const bool tidies = (input.tidy || input.scan_period) && (format == "csv" || format == "jsonl") &&
                      std::ranges::none_of(table->header(), is_of_export);
  return tidies ? tidied(std::move(table), input.scan_period) : std::move(table);
}

// CSV is never guessed here: any stray line of text would pass for its header.
std::unique_ptr<Table> open_table(const ScanInput& input, Datagrams datagrams) {
  std::optional<Datagram> first = datagrams.next();
  const bool is_json = input.format.empty() && first && format_of_datagram(first->bytes) == "jsonl";
  datagrams.next = [first = std::move(first), next = std::move(datagrams.next)]() mutable {
    return first ? std::exchange(first, std::nullopt) : next();
  };
  if (is_json || input.format == "jsonl" || input.format == "csv") {
    return open_table(input, lines_of(std::move(datagrams)));
  }
  std::string name = datagrams.name;
  return table_of(input, std::move(name),
                  std::make_unique<DatagramFeed>(std::move(datagrams), input), true);
}

}  // namespace covey::io
