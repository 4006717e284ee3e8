#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "covey/cli/input/formats.h"
#include "covey/core/base/require.h"
#include "covey/core/limits.h"
#include "covey/core/models/attribute_names.h"

namespace covey::cli {
namespace {

/// The members of an object, as text. A null is empty.
struct Members {
  [[nodiscard]] const std::string* find(const std::string& key) const {
    const auto found = std::ranges::find(keys, key);
    return found == keys.end() ? nullptr : &values[found - keys.begin()];
  }

  std::vector<std::string> keys;
  std::vector<std::string> values;
};

/// Collects one line. Numbers keep their own digits, since a double cannot hold every time.
class LineCollector final : public nlohmann::json_sax<nlohmann::json> {
 public:
  bool null() override { return add(""); }
  bool boolean(bool value) override { return add(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return add(fmt::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return add(fmt::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return add(text); }
  bool string(string_t& value) override { return add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }

  bool key(string_t& name) override {
    key_ = std::move(name);
    return true;
  }

  bool start_object(std::size_t /*size*/) override {
    if (depth_ == 2 && in_measurements_) {
      if (rows.size() == limits::kMeasurementsPerScan) {
        return fail(fmt::format("the scan has more than {} measurements", rows.size()));
      }
      rows.emplace_back();
    } else if (depth_ > 0 && !add("{...}")) {
      return false;
    }
    return descend();
  }

  bool start_array(std::size_t /*size*/) override {
    if (depth_ == 1 && key_ == "measurements") {
      in_measurements_ = is_scan = true;
    } else if (!add("[...]")) {
      return false;
    }
    return descend();
  }

  bool end_object() override { return ascend(); }
  bool end_array() override { return ascend(); }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return fail(fmt::format("it is not JSON from character {} on", position));
  }

  Members own;
  std::vector<Members> rows;
  bool is_scan = false;
  std::string failure;

 private:
  /// Whatever lies deeper than a member of the line or of a measurement is passed over.
  bool add(std::string value) {
    constexpr std::size_t kMostMembers = 1000;
    if (depth_ == 0 || (depth_ == 2 && in_measurements_)) {
      return fail(depth_ == 0 ? "each line must be one JSON object"
                              : "each of the measurements must be an object");
    }
    if (depth_ == 1 || (depth_ == 3 && in_measurements_)) {
      Members& members = depth_ == 1 ? own : rows.back();
      if (members.keys.size() == kMostMembers) {
        return fail("an object has more than 1000 members");
      }
      members.keys.push_back(key_);
      members.values.push_back(std::move(value));
    }
    return true;
  }

  bool descend() { return ++depth_ <= 64 || fail("it is nested more than 64 deep"); }

  bool ascend() {
    in_measurements_ = --depth_ > 1 && in_measurements_;
    return true;
  }

  bool fail(std::string cause) {
    failure = std::move(cause);
    return false;
  }

  int depth_ = 0;
  bool in_measurements_ = false;
  std::string key_;
};

class JsonLines final : public Table {
 public:
  JsonLines(Bytes bytes, ColumnNames names)
      : Table(bytes.name()), lines_(std::move(bytes)), names_(std::move(names)) {}

  bool next_row() override { return ++row_ < line_.rows.size() || read_line(); }

  /// Any row may have any column.
  std::optional<std::size_t> find_column(std::string_view name) override {
    if (!Table::find_column(name)) {
      columns().emplace_back(name);
    }
    return Table::find_column(name);
  }

  [[nodiscard]] std::string_view cell(std::size_t column) const override {
    const std::string* value = find(column);
    return value != nullptr ? *value : std::string_view();
  }

  [[nodiscard]] bool has(std::size_t column) const override {
    return find(column) != nullptr || (line_.is_scan && line_.rows.empty());
  }

  [[nodiscard]] bool ends_scan() const override {
    return line_.is_scan && row_ + 1 >= line_.rows.size();
  }

  [[nodiscard]] RowPlace row_place() const override { return {lines_.count()}; }

  [[nodiscard]] std::optional<double> progress() const override {
    return lines_.bytes().progress();
  }

 private:
  static constexpr std::size_t kLongestLine = std::size_t{128} << 20U;

  bool read_line() {
    line_ = {};
    row_ = 0;
    std::string text;
    while (trimmed(text).empty()) {
      text.clear();
      if (!lines_.append_next(text, kLongestLine)) {
        return false;
      }
    }
    LineCollector line;
    if (!nlohmann::json::sax_parse(text, &line)) {
      throw error(line.failure);
    }
    translate(line.own);
    std::ranges::for_each(line.rows, [&](Members& row) { translate(row); });
    line_ = std::move(line);
    return true;
  }

  void translate(Members& members) {
    names_.translate(members.keys);
    for (auto key = members.keys.begin(); key != members.keys.end(); ++key) {
      if (std::find(members.keys.begin(), key, *key) != key) {
        throw error(fmt::format("an object has the key {} twice", in_quotes(*key)));
      }
      // Nobody can ask for a kind of identity by name before it has come.
      if (is_identity(*key) &&
          std::cmp_less(std::ranges::count_if(header(), is_identity), limits::kAttributes)) {
        std::ignore = find_column(*key);
      }
    }
  }

  /// A measurement's own members count before those of its scan.
  [[nodiscard]] const std::string* find(std::size_t column) const {
    const std::string& key = header()[column];
    const std::string* value = line_.rows.empty() ? nullptr : line_.rows[row_].find(key);
    return value != nullptr ? value : line_.own.find(key);
  }

  Lines lines_;
  ColumnNames names_;
  LineCollector line_;
  std::size_t row_ = 0;
};

}  // namespace

std::unique_ptr<Table> read_json_lines(Bytes bytes, ColumnNames names) {
  return std::make_unique<JsonLines>(std::move(bytes), std::move(names));
}

}  // namespace covey::cli
