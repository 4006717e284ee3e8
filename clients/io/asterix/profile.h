#pragma once

// How the records of EUROCONTROL's ASTERIX are laid out (Part 1, "All Purpose Structured
// EUROCONTROL Surveillance Information Exchange"). A data block holds records of one category. Each
// record starts with a field specification, whose bits say which items of the profile follow.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "covey/io/bytes/big_endian.h"
#include "covey/io/feeds/report.h"

namespace covey::io::asterix {

/// A data block starts with its category and, in two bytes, its whole length.
inline constexpr std::size_t kBlockHeader = 3;
inline constexpr int kTicksPerSecond = 128;

inline int category_of(std::string_view block) {
  return static_cast<int>(field_at(block, 0, 1));
}

inline std::size_t length_of(std::string_view block) {
  return field_at(block, 1, 2);
}

/// What the items of one record have said.
struct Record {
  Report report;
  /// All of it, within its block.
  std::string_view bytes;
  /// SAC and SIC.
  std::optional<std::uint32_t> source;
  /// Since midnight.
  std::optional<std::uint32_t> ticks;
  /// Their lowest 16 bits, which is all that category 001 has.
  std::optional<std::uint32_t> truncated_ticks;
  /// Of a radar's service message: whether it tells where the beam is.
  bool marks_beam = false;
  /// I021/040 says that other aircraft have its address too.
  bool shares_address = false;
  /// I048/020 says that the range is in the reserved expansion field.
  bool awaits_extended_range = false;
};

/// A data item: how to find its end, and what to take from it.
struct Item {
  enum class Shape : std::uint8_t {
    kSpare,
    kFixed,         ///< `size` bytes.
    kExtended,      ///< Parts of `size` bytes, up to one whose lowest bit is 0.
    kExtendedOnce,  ///< A byte, and a second if its lowest bit is 1.
    kRepetitive,    ///< A count, and so many times `size` bytes.
    kExplicit,      ///< A length that counts itself.
    kCompound,      ///< A field specification of its own, and those of `parts` that it names.
    kSequence,      ///< A count, and so many other items, each after its number in the profile.
  };
  using Reader = void (*)(std::string_view bytes, Record& record);

  Shape shape = Shape::kSpare;
  std::size_t size = 0;
  /// Null for an item that covey has no use for.
  Reader read = nullptr;
  const Item* parts = nullptr;  ///< `size` of them.
};

constexpr Item fixed(std::size_t size, Item::Reader read = nullptr) {
  return {Item::Shape::kFixed, size, read};
}
constexpr Item extended(Item::Reader read = nullptr, std::size_t size = 1) {
  return {Item::Shape::kExtended, size, read};
}
constexpr Item extended_once() {
  return {Item::Shape::kExtendedOnce};
}
constexpr Item repetitive(std::size_t size) {
  return {Item::Shape::kRepetitive, size};
}
constexpr Item explicit_length(Item::Reader read = nullptr) {
  return {Item::Shape::kExplicit, 0, read};
}
constexpr Item compound(std::span<const Item> parts) {
  return {Item::Shape::kCompound, parts.size(), nullptr, parts.data()};
}
template <std::size_t kCount>
constexpr std::array<Item, kCount> single_bytes() {
  std::array<Item, kCount> items;
  items.fill(fixed(1));
  return items;
}
inline constexpr Item kSpare;
inline constexpr Item kRandomFieldSequence{Item::Shape::kSequence};

/// A user application profile: the items in the order of their field reference numbers. In every
/// category the first is the data source.
using Profile = std::span<const Item>;

/// One edition of a category.
struct Layout {
  int category = 0;
  /// As --cat021-edition names it, where a category has several that differ.
  std::string_view edition;
  Profile profile;
  Report::Source source = Report::Source::kUnknown;
  /// Of category 001, whose second item tells plots from tracks: the profile of those.
  Profile track_profile;
};

/// What is left of a data block. Once it has met a fault, it takes nothing more.
class BlockCursor {
 public:
  explicit BlockCursor(std::string_view records) : rest_(records) {}

  /// Some senders pad a block with zeros.
  [[nodiscard]] bool has_record() const {
    return fault_.empty() && rest_.find_first_not_of('\0') != std::string_view::npos;
  }

  /// Reads its items into `record`, or only steps over them if that is null.
  void take_record(const Layout& layout, Record* record);
  void take_item(const Item& item, Profile profile, Record* record);

  /// How the block departs from the layout, if it does. A literal.
  [[nodiscard]] std::string_view fault() const { return fault_; }
  /// How many bytes it had left then, or has now.
  [[nodiscard]] std::size_t left() const { return rest_.size(); }

 private:
  void fail(std::string_view cause) { fault_ = fault_.empty() ? cause : fault_; }
  std::string_view take_bytes(std::size_t count);
  std::string_view take_extended(std::size_t size);
  void take_plain(const Item& item, Record* record);
  const Item& item_at(Profile profile, std::size_t place);

  std::string_view rest_;
  std::string_view fault_;
  bool has_source_ = false;
};

}  // namespace covey::io::asterix
