#include "covey/server/net/guard.h"

#include <bit>

#include <spdlog/spdlog.h>

namespace covey::server {

const Caller& Guard::identify(std::string_view authorization, std::string_view certificate_name) {
  try {
    return access_.identify(authorization, certificate_name);
  } catch (const AccessDenied& denied) {
    note(denied);
    throw;
  }
}

void Guard::require(const Caller& caller, Right right, std::string_view tracker) {
  try {
    caller.require(right, tracker);
  } catch (const AccessDenied& denied) {
    note(denied);
    throw;
  }
}

// Ever more rarely, so that no one can flood the log.
void Guard::note(const AccessDenied& denied) {
  if (const std::uint64_t count = ++(denied.is_known() ? permission_denied_ : unauthenticated_);
      std::has_single_bit(count)) {
    spdlog::warn("refusal {} of its kind: {}", count, denied.what());
  }
}

}  // namespace covey::server
