#include "covey/server/rpc/call_admission.h"

#include <fmt/format.h>
#include <grpc/grpc_security_constants.h>

namespace covey::server {
namespace {

std::string_view view_of(const grpc::string_ref& text) {
  return {text.data(), text.size()};
}

}  // namespace

const Caller& CallAdmission::identify(const grpc::CallbackServerContext& context) {
  const auto header = context.client_metadata().find("authorization");
  std::vector<grpc::string_ref> names;
  const auto peer = context.auth_context();
  if (peer) {
    names = peer->FindPropertyValues(GRPC_X509_CN_PROPERTY_NAME);
  }
  return guard_.identify(header == context.client_metadata().end() ? "" : view_of(header->second),
                         names.empty() ? "" : view_of(names.front()));
}

Ticket CallAdmission::admit_stream() {
  Ticket ticket = streams_;
  if (static_cast<std::size_t>(ticket.use_count()) - 1 > most_streams_) {
    ++refused_streams_;
    throw Refusal(Refusal::Kind::kAtLimit,
                  fmt::format("the server already has {} streams", most_streams_));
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
