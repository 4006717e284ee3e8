#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "covey/core/base/require.h"

namespace covey {

/// The entry whose `name` a user gave as the value of `key`. Throws InvalidInput with the choices.
template <class Entries>
const auto& find_registered(const Entries& entries, std::string_view key, std::string_view name) {
  std::vector<std::string> names;
  names.reserve(entries.size());
  for (const auto& entry : entries) {
    names.emplace_back(entry.name);
  }
  require_one_of(key, name, names);
  return entries[std::ranges::find(names, name) - names.begin()];
}

}  // namespace covey
