#include "covey/server/rpc/call_admission.h"

#include <fmt/format.h>
#include <grpc/grpc_security_constants.h>

namespace covey::server {
namespace {

Credentials credentials_of(const grpc::ServerContextBase& context) {
  Credentials credentials;
  if (const auto header = context.client_metadata().find("authorization");
      header != context.client_metadata().end()) {
    credentials.authorization.assign(header->second.begin(), header->second.end());
  }
  if (const auto peer = context.auth_context()) {
    if (const auto names = peer->FindPropertyValues(GRPC_X509_CN_PROPERTY_NAME); !names.empty()) {
      credentials.certificate_name.assign(names.front().begin(), names.front().end());
    }
  }
  return credentials;
}

}  // namespace

Permit::Permit(CallAdmission& admission)
    : admission_(&admission), reloads_(admission.guard_.reloads()) {}

void Permit::require(Right right, const std::string& tracker) {
  admission_->guard_.require(caller_, right, tracker);
  use_.emplace(right, tracker);
}

void Permit::renew() {
  Guard& guard = admission_->guard_;
  if (const std::uint64_t reloads = guard.reloads(); credentials_ && reloads != reloads_) {
    caller_ = guard.identify(*credentials_);
    if (use_) {
      guard.require(caller_, use_->first, use_->second);
    }
    reloads_ = reloads;
  }
}

void Permit::listen(std::weak_ptr<Listener> listener) {
  admission_->open_streams_.add(std::move(listener));
}

Permit CallAdmission::admit_call(const grpc::ServerContextBase& context) {
  Permit permit(*this);
  permit.caller_ = guard_.identify(permit.credentials_.emplace(credentials_of(context)));
  return permit;
}

Permit CallAdmission::admit_stream(const grpc::ServerContextBase& context) {
  Permit permit = admit_call(context);
  permit.ticket_ = one_of(streams_, most_streams_);
  return permit;
}

Permit CallAdmission::admit_public_stream() {
  constexpr std::size_t kMostPublicStreams = 4096;
  Permit permit(*this);
  permit.ticket_ = one_of(public_streams_, kMostPublicStreams);
  return permit;
}

Ticket CallAdmission::one_of(const Ticket& streams, std::size_t most) {
  Ticket ticket = streams;
  if (static_cast<std::size_t>(ticket.use_count()) - 1 > most) {
    ++refused_streams_;
    throw Refusal(Refusal::Kind::kAtLimit, fmt::format("the server already has {} streams", most));
  }
  return ticket;
}

ServerCounts CallAdmission::counts() const {
  return {.streams = static_cast<std::uint64_t>(streams_.use_count()) - 1,
          .refused_streams = refused_streams_,
          .unauthenticated = guard_.unauthenticated(),
          .permission_denied = guard_.permission_denied()};
}

}  // namespace covey::server
