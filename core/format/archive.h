#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "covey/core/base/require.h"

namespace covey {

/// Raise it with every change to what a checkpoint holds, keep a reader for the version before, and
/// add fixtures of the new version to tests/fixtures.
inline constexpr std::uint32_t kCheckpointVersion = 5;

/// What is stored as its own bytes.
template <class T>
concept Storable = (std::is_arithmetic_v<T> || std::is_enum_v<T>) && !std::is_same_v<T, bool>;
static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

/// The values that a stored number may have. NaN is never among them.
struct Bounds {
  double least = 0;
  double most = 0;
};

/// Carries state into a checkpoint or out of one. A codec lists the fields of a plain struct once,
/// for both directions. Saving changes nothing, and loading fills a newly made struct.
///
/// In every version, a checkpoint is "COVEYCKP", the version in 32 bits, the fields, and the CRC-32
/// of all that. Anyone can forge one, so loading throws InvalidInput at whatever a filter could not
/// have stored and cannot work with. Each `what` names a field for that message.
class Archive {
 public:
  using Fields = std::function<void(Archive&)>;

  static std::string save(std::uint32_t version, const Fields& fields);
  static void load(std::string_view checkpoint, const Fields& fields);

  [[nodiscard]] bool loading() const { return mode_ == Mode::kLoad; }
  [[nodiscard]] std::uint32_t version() const { return version_; }

  void require(bool holds, std::string_view what) const {
    if (!holds && loading()) {
      refuse(what);
    }
  }

  void flag(bool& flag);
  void text(std::string& text);

  template <Storable T>
  void values(std::span<T> values) {
    bytes(values.data(), values.size_bytes());
  }
  template <Storable T>
  void values(std::span<T> numbers, Bounds bounds, std::string_view what) {
    values(numbers);
    const auto fits = [&](double x) { return x >= bounds.least && x <= bounds.most; };
    require(!loading() || std::ranges::all_of(numbers, fits), what);
  }

  template <Storable T>
  void value(T& value) {
    values(std::span<T>(&value, 1));
  }
  template <Storable T>
  void value(T& number, Bounds bounds, std::string_view what) {
    values(std::span<T>(&number, 1), bounds, what);
  }

  void index(std::size_t& index, std::size_t end, std::string_view what);

  /// Stores the `size` of a list whose entries take at least `bytes_each`, and returns it. So a
  /// forged size allocates no more than in proportion to the checkpoint.
  std::size_t size(std::size_t size, std::size_t bytes_each);

  /// The same check for a list whose size is known from a parallel one.
  void expect(std::size_t size, std::size_t bytes_each) const;

  /// The entries of `list`, whose `size` is stored elsewhere.
  template <Storable T, class Allocator>
  std::span<T> sized(std::vector<T, Allocator>& list, std::size_t size) const {
    if (loading()) {
      expect(size, sizeof(T));
      list.resize(size);
    }
    return list;
  }

  /// A list with its size, whose entries take at least `bytes_each`.
  template <class List, class Entry>
  void list(List& entries, std::size_t bytes_each, const Entry& archive_entry) {
    entries.resize(size(entries.size(), bytes_each));
    std::ranges::for_each(entries, archive_entry);
  }

  /// Whether `value` is there. If so, the caller is to archive it.
  template <class T>
  bool present(std::optional<T>& value) {
    bool has_value = value.has_value();
    flag(has_value);
    if (has_value && loading()) {
      value = T();
    }
    return has_value;
  }

  /// The entries of a map by name, each in a section.
  template <class Map, class Entry>
  void by_name(Map& map, const Entry& archive_entry) {
    auto next = map.begin();
    for (std::size_t left = size(map.size(), 2 * sizeof(std::uint64_t)); left > 0; --left) {
      std::string name = loading() ? "" : (next++)->first;
      text(name);
      require(!map.contains(name), "name of a sensor");
      section([&] { archive_entry(map[name]); });
    }
  }

  /// Fields that follow their length.
  void section(const std::function<void()>& fields);

 private:
  enum class Mode : std::uint8_t { kMeasure, kSave, kLoad };

  explicit Archive(Mode mode) : mode_(mode) {}

  [[noreturn]] static void refuse(std::string_view what);
  void bytes(void* data, std::size_t size) {
    if (mode_ == Mode::kMeasure) {
      measured_ += size;
    } else {
      transfer(data, size);
    }
  }
  void transfer(void* data, std::size_t size);

  Mode mode_;
  std::uint32_t version_ = kCheckpointVersion;
  std::size_t measured_ = 0;
  std::string written_;
  std::string_view unread_;
};

/// Appends the CRC that ends a checkpoint.
std::string sealed(std::string contents);

}  // namespace covey
