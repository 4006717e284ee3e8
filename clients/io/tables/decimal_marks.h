#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace covey::io {

/// The rule that an ambiguous number breaks.
inline constexpr std::string_view kAmbiguousMarks =
    "it is unclear whether this file's commas and points mark decimals or thousands; save its "
    "numbers with one decimal mark and no other";

/// Reads decimal commas, and never takes a mark of thousands for a decimal one. A number such as
/// 1,234 or 1.234 can be either, and goes by what the file has shown so far.
class DecimalMarks {
 public:
  /// `number`, which is a cell of `row`, with a decimal point. Nothing if it is ambiguous. Valid
  /// until the next call.
  std::optional<std::string_view> with_point(std::string_view number,
                                             std::span<const std::string_view> row, char delimiter);

  /// Whether further numbers with a point can tell it nothing, and are all read as they stand.
  [[nodiscard]] bool are_points() const {
    return (point_.decimal || point_.ambiguous) && !comma_.decimal && !comma_.ambiguous;
  }

 private:
  /// What the file's numbers with one mark have been like.
  struct Use {
    bool decimal = false;
    bool ambiguous = false;
  };

  void note(std::string_view cell);

  Use point_;
  Use comma_;
  std::string converted_;
};

}  // namespace covey::io
