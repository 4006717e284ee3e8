#pragma once

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace covey::cli {

/// From the headers of a file to the names that covey knows.
class ColumnNames {
 public:
  ColumnNames() = default;
  /// Each mapping is NAME=HEADER, as given to --column. Throws InvalidInput.
  explicit ColumnNames(std::span<const std::string> mappings);

  /// Puts `headers` in lower case, and applies the mappings. Then a usual other name, such as lon,
  /// stands in for each that is missing.
  void translate(std::vector<std::string>& headers) const;

  /// Throws InvalidInput about `file` unless each mapping has found its column among `names`.
  void require_used(const std::vector<std::string>& names, std::string_view file) const;

 private:
  std::map<std::string, std::string> names_by_header_;
};

/// Without spaces around it.
std::string_view trimmed(std::string_view text);

/// The two sides of a flag's value. Throws InvalidInput, which shows the `form` that it must have.
std::pair<std::string, std::string> split_mapping(std::string_view flag, std::string_view mapping,
                                                  std::string_view form);

}  // namespace covey::cli
