// CSV and JSON Lines, which hold the same values. Each number has the fewest digits that read back
// exactly.

#include <algorithm>
#include <span>
#include <utility>

#include <fmt/compile.h>
#include <fmt/format.h>

#include "covey/cli/output/csv_cells.h"
#include "covey/cli/output/estimates.h"
#include "covey/cli/output/number_text.h"
#include "covey/core/base/buffer.h"

namespace covey::cli {
namespace {

/// The names of the numbers that follow a target's id.
std::vector<std::string> number_names(const Contents& contents) {
  std::vector<std::string> names{"x",        "y",     "vx",    "vy",    "existence",
                                 "detected", "var_x", "var_y", "cov_xy"};
  names.insert(names.end(), contents.state_terms.begin() + 4, contents.state_terms.end());
  for (const auto& [present, name] : {std::pair{contents.z.has_value(), "var_z"},
                                      {contents.has_locations, "latitude"},
                                      {contents.has_locations, "longitude"},
                                      {contents.has_locations && contents.z, "height"}}) {
    if (present) {
      names.emplace_back(name);
    }
  }
  return names;
}

/// Those numbers.
void list_numbers(const TargetSet& set, std::size_t i, const Contents& contents,
                  std::vector<double>& numbers) {
  const auto state = set.state(i);
  numbers = {state[0],
             state[1],
             state[2],
             state[3],
             set.existences[i],
             set.detected[i] ? 1.0 : 0,
             set.covariance(i, 0, 0),
             set.covariance(i, 1, 1),
             set.covariance(i, 0, 1)};
  numbers.insert(numbers.end(), state.begin() + 4, state.end());
  if (contents.z) {
    numbers.push_back(set.covariance(i, *contents.z, *contents.z));
  }
  if (contents.has_locations) {
    const auto [latitude, longitude, height] = set.locations.at(i);
    numbers.insert(numbers.end(), {latitude, longitude, height});
    numbers.resize(numbers.size() - (contents.z ? 0 : 1));
  }
}

class CsvEstimates final : public Estimates {
 public:
  CsvEstimates(const std::string& path, Contents contents)
      : Estimates(path), contents_(std::move(contents)) {
    file.write(fmt::format("time,id,{},tag\n", fmt::join(number_names(contents_), ",")));
  }

  void add(const TargetSet& set) override {
    constexpr std::size_t kRowsPerBlock = 1024;
    const std::string time = format_time(set.time) + ',';
    blocks_.resize((set.size() + kRowsPerBlock - 1) / kRowsPerBlock);
    contents_.executor.for_each_block(set.size(), kRowsPerBlock, [&](Range range) {
      write_rows(set, range, time, blocks_[range.begin / kRowsPerBlock]);
    });
    for (const Buffer<char>& block : blocks_) {
      file.write({block.data(), block.size()});
    }
  }

 private:
  void write_rows(const TargetSet& set, Range range, std::string_view time,
                  Buffer<char>& text) const {
    std::vector<double> numbers;
    std::size_t size = 0;
    for (std::size_t i = range.begin; i < range.end; ++i) {
      list_numbers(set, i, contents_, numbers);
      const std::string tag = tag_of(set, i).empty() ? "" : text_cell(tag_of(set, i));
      if (const std::size_t room =
              size + time.size() + tag.size() + (numbers.size() + 1) * kNumberRoom;
          text.size() < room) {
        text.resize(2 * room);
      }
      char* out = std::ranges::copy(time, text.data() + size).out;
      out = fmt::format_to(out, FMT_COMPILE("{},"), static_cast<std::uint64_t>(set.ids[i]));
      for (const double number : numbers) {
        out = write_number(out, number);
        *out++ = ',';
      }
      out = std::ranges::copy(tag, out).out;
      *out++ = '\n';
      size = out - text.data();
    }
    text.resize(size);
  }

  Contents contents_;
  std::vector<Buffer<char>> blocks_;
};

class JsonEstimates final : public Estimates {
 public:
  JsonEstimates(const std::string& path, Contents contents)
      : Estimates(path), contents_(std::move(contents)), names_(number_names(contents_)) {}

  void add(const TargetSet& set) override {
    fmt::memory_buffer line;
    const fmt::appender out(line);
    fmt::format_to(out, R"({{"time":{},"targets":[)", format_time(set.time));
    std::vector<double> numbers;
    for (std::size_t i = 0; i < set.size(); ++i) {
      fmt::format_to(out, R"({}{{"id":{})", i > 0 ? "," : "",
                     static_cast<std::uint64_t>(set.ids[i]));
      list_numbers(set, i, contents_, numbers);
      for (std::size_t k = 0; k < numbers.size(); ++k) {
        if (names_[k] == "detected") {
          fmt::format_to(out, R"(,"detected":{})", numbers[k] > 0);
        } else {
          fmt::format_to(out, FMT_COMPILE(R"(,"{}":{})"), names_[k], numbers[k]);
        }
      }
      if (!tag_of(set, i).empty()) {
        fmt::format_to(out, R"(,"tag":{})", json_string(tag_of(set, i)));
      }
      line.push_back('}');
    }
    line.append(std::string_view("]}\n"));
    file.write({line.data(), line.size()});
  }

 private:
  Contents contents_;
  std::vector<std::string> names_;
};

}  // namespace

std::unique_ptr<Estimates> write_csv(const std::string& path, const Contents& contents) {
  return std::make_unique<CsvEstimates>(path, contents);
}

std::unique_ptr<Estimates> write_json_lines(const std::string& path, const Contents& contents) {
  return std::make_unique<JsonEstimates>(path, contents);
}

}  // namespace covey::cli
