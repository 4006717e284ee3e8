#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace covey::io {

/// From the headers of a file to the names that covey knows.
class ColumnNames {
 public:
  ColumnNames() = default;
  /// Each mapping is NAME=HEADER, as given to --column. Throws InvalidInput.
  explicit ColumnNames(std::span<const std::string> mappings);

  /// Puts `headers` in lower case, and applies the mappings. Then a usual other name, such as lon,
  /// stands in for each that is missing. Headers that differ only in case keep their spelling.
  void translate(std::vector<std::string>& headers) const;

  /// Whether a mapping names a member within another, as in position.latitude.
  [[nodiscard]] bool has_paths() const;
  [[nodiscard]] bool maps(const std::string& header) const;

  /// Throws InvalidInput about `file` unless each mapping has found its column among `names`.
  void require_used(const std::vector<std::string>& names, std::string_view file) const;

 private:
  struct Mapping {
    std::string name;
    std::string header;
  };

  [[nodiscard]] const Mapping* find(const std::string& header, bool in_any_case) const;

  std::vector<Mapping> mappings_;
};

/// Without spaces around it.
std::string_view trimmed(std::string_view text);

/// The two sides of a flag's value. Throws InvalidInput, which shows the `form` that it must have.
std::pair<std::string, std::string> split_mapping(std::string_view flag, std::string_view mapping,
                                                  std::string_view form);

}  // namespace covey::io
