#include "covey/server/net/guard.h"

#include <bit>

#include <spdlog/spdlog.h>

namespace covey::server {

void Guard::reload() {
  auto fresh = std::make_shared<const Security>(options_);
  const std::lock_guard lock(mutex_);
  security_ = std::move(fresh);
  ++reloads_;
}

std::shared_ptr<const Security> Guard::security() const {
  const std::lock_guard lock(mutex_);
  return security_;
}

Caller Guard::identify(const Credentials& credentials) {
  try {
    return security()->access.identify(credentials.authorization, credentials.certificate_name);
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
