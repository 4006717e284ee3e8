#include "covey/io/asterix/profile.h"

#include <bit>

namespace covey::io::asterix {
namespace {

/// Calls `visit` with the place of each bit that is set, seven to a byte.
template <class Visit>
void for_each_field(std::string_view specification, const Visit& visit) {
  for (std::size_t k = 0; k < specification.size(); ++k) {
    for (auto bits = static_cast<std::uint8_t>(field_at(specification, k, 1) & 0xFEU); bits != 0;) {
      const unsigned place = std::countl_zero(bits);
      bits ^= 0x80U >> place;
      visit(7 * k + place);
    }
  }
}

}  // namespace

void BlockCursor::take_record(const Layout& layout, Record* record) {
  const std::string_view start = rest_;
  const std::string_view specification = take_extended(1);
  const bool names_source = flag_at(specification, 0, 0x80);
  // In category 001 a record may leave its source to those before it in the block.
  has_source_ = names_source || (has_source_ && !layout.track_profile.empty());
  if (!has_source_) {
    fail("a record does not say which sensor it is from");
  }
  const bool is_track = !layout.track_profile.empty() && flag_at(specification, 0, 0x40) &&
                        flag_at(rest_, names_source ? 2 : 0, 0x80);
  const Profile profile = is_track ? layout.track_profile : layout.profile;
  for_each_field(specification,
                 [&](std::size_t place) { take_item(item_at(profile, place), profile, record); });
  if (record != nullptr) {
    record->bytes = start.substr(0, start.size() - rest_.size());
  }
}

const Item& BlockCursor::item_at(Profile profile, std::size_t place) {
  if (place >= profile.size() || profile[place].shape == Item::Shape::kSpare) {
    fail("a record has a field that the standard profile lacks");
    return kSpare;
  }
  return profile[place];
}

std::string_view BlockCursor::take_bytes(std::size_t count) {
  if (count > rest_.size()) {
    fail("a record runs past the end of its data block");
  }
  const std::string_view taken = rest_.substr(0, fault_.empty() ? count : 0);
  rest_.remove_prefix(taken.size());
  return taken;
}

std::string_view BlockCursor::take_extended(std::size_t size) {
  const std::string_view start = rest_;
  while (flag_at(take_bytes(size), size - 1, 1)) {
  }
  return start.substr(0, start.size() - rest_.size());
}

void BlockCursor::take_plain(const Item& item, Record* record) {
  std::string_view bytes;
  switch (item.shape) {
    case Item::Shape::kFixed:
      bytes = take_bytes(item.size);
      break;
    case Item::Shape::kExtended:
      bytes = take_extended(item.size);
      break;
    case Item::Shape::kExtendedOnce:
      take_bytes(flag_at(take_bytes(1), 0, 1) ? 1 : 0);
      break;
    case Item::Shape::kRepetitive:
      bytes = take_bytes(field_at(take_bytes(1), 0, 1) * item.size);
      break;
    case Item::Shape::kExplicit:
      // A length of 0 fits nowhere.
      bytes = take_bytes(std::size_t{field_at(take_bytes(1), 0, 1)} - 1);
      break;
    default:
      fail("a record has a field where none can be");
  }
  if (record != nullptr && item.read != nullptr && fault_.empty()) {
    item.read(bytes, *record);
  }
}

void BlockCursor::take_item(const Item& item, Profile profile, Record* record) {
  if (item.shape == Item::Shape::kCompound) {
    for_each_field(take_extended(1), [&](std::size_t place) {
      take_plain(item_at({item.parts, item.size}, place), record);
    });
  } else if (item.shape == Item::Shape::kSequence) {
    for (std::uint32_t count = field_at(take_bytes(1), 0, 1); count > 0; --count) {
      take_plain(item_at(profile, std::size_t{field_at(take_bytes(1), 0, 1)} - 1), record);
    }
  } else {
    take_plain(item, record);
  }
}

}  // namespace covey::io::asterix
