#pragma once

#include <span>
#include <string_view>

namespace covey::server {

struct PageFile {
  std::string_view name;
  std::string_view contents;
};

// The build makes these from clients/dashboard.

std::span<const PageFile> page_files();
std::string_view page_version();

}  // namespace covey::server
