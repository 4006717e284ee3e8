#pragma once

#include <chrono>
#include <initializer_list>
#include <map>
#include <string>

namespace covey::server {

/// For each file of certificates, when the first of them expires.
using Expiries = std::map<std::string, std::chrono::sys_seconds>;

/// Passes over empty paths, and files that hold no certificate in PEM.
Expiries expiries_of(std::initializer_list<std::string> files);

/// Logs those that are past, or less than two weeks away.
void warn_of_expiries(const Expiries& expiries);

}  // namespace covey::server
