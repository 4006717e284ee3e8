#include <grpcpp/create_channel.h>

#include "covey/proto/pipeline.h"
#include "covey/test/complaint.h"
#include "guarded_server.h"

namespace covey::test {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

constexpr const char* kAccess = R"(# Who may do what.
root     token:root-0123456789abcdef    admin:*
feeder   token:feeder-0123456789abcdef  ingest:fleet   # The radar's gateway.
watcher  token:watcher-0123456789abcdef subscribe:fl* ingest:other
other    token:other-0123456789abcdef   admin:other
radar    certificate:radar              subscribe:fleet
hashed   sha256:9F9F5111F7B27A781F1F1DDDE5EBC2DD2B796BFC7365C9C28B548E564176929F subscribe:*
)";

class Guards : public GuardedServer {
 protected:
  /// The status of each call about "fleet", as the first letter of its code: O, P or U.
  static std::string try_everything(const std::string& token,
                                    const std::shared_ptr<grpc::Channel>& channel) {
    Stub stub(channel);
    std::string letters;
    const auto attempt = [&](const auto& call) {
      PatientContext context;
      if (!token.empty()) {
        context.AddMetadata("authorization", "Bearer " + token);
      }
      const grpc::Status status = call(context);
      EXPECT_THAT(status.error_message(), Not(HasSubstr("0123456789abcdef")));
      const std::map<grpc::StatusCode, char> refusals{
          {grpc::PERMISSION_DENIED, 'P'}, {grpc::UNAUTHENTICATED, 'U'}, {grpc::UNAVAILABLE, '-'}};
      letters += refusals.contains(status.error_code()) ? refusals.at(status.error_code()) : 'O';
    };
    const auto unary = [&]<class Request, class Response>(grpc::Status (Stub::*method)(
                           grpc::ClientContext*, const Request&, Response*)) {
      Request request;
      request.set_name("fleet");
      Response response;
      attempt([&](auto& context) { return (stub.*method)(&context, request, &response); });
    };
    // There is no such tracker, so whoever is let in changes nothing.
    unary(&Stub::GetTracker);
    attempt([&](auto& context) {
      const auto stream = stub.Ingest(&context);
      v1::IngestRequest request;
      request.mutable_open()->set_name("fleet");
      stream->Write(request);
      return stream->Finish();
    });
    attempt([&](auto& context) {
      return stub.Subscribe(&context, about<v1::SubscribeRequest>("fleet"))->Finish();
    });
    attempt([&](auto& context) {
      return stub.ExportTracker(&context, about<v1::ExportTrackerRequest>("fleet"))->Finish();
    });
    unary(&Stub::CreateTracker);
    unary(&Stub::UpdateTracker);
    unary(&Stub::FinishTracker);
    unary(&Stub::DeleteTracker);
    return letters;
  }

  void use_tls() {
    make_certificate("authority");
    make_certificate("server", "authority");
    options.security.certificate = files.path("server.pem");
    options.security.key = files.path("server.key");
  }

  std::shared_ptr<grpc::Channel> connect_with_tls(const std::string& certificate = "none") {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    return grpc::CreateCustomChannel(
        address,
        grpc::SslCredentials({files.read("authority.pem"), files.read(certificate + ".key"),
                              files.read(certificate + ".pem")}),
        arguments);
  }

  std::string complaint_about_access(const std::string& text) {
    options.security.access = files.write("access", text);
    return complaint_of([&] { start(); });
  }
};

// In the order: get, ingest, subscribe, export, create, update, finish, delete.
TEST_F(Guards, EachTokenHasItsRightsOnItsTrackersAndNoOthers) {
  options.security.access = files.write("access", kAccess);
  start();
  EXPECT_EQ(try_everything("root-0123456789abcdef", connect()), "OOOOOOOO");
  EXPECT_EQ(try_everything("feeder-0123456789abcdef", connect()), "OOPPPPPP");
  EXPECT_EQ(try_everything("watcher-0123456789abcdef", connect()), "OPOPPPPP");
  EXPECT_EQ(try_everything("0123456789abcdef", connect()), "OPOPPPPP");
  EXPECT_EQ(try_everything("other-0123456789abcdef", connect()), "PPPPPPPP");
  EXPECT_EQ(try_everything("wrong-0123456789abcdef", connect()), "UUUUUUUU");
  EXPECT_EQ(try_everything("certificate:radar", connect()), "UUUUUUUU");
  EXPECT_EQ(try_everything("", connect()), "UUUUUUUU");
}

TEST_F(Guards, ListsAndMetricsShowOnlyTheCallersTrackers) {
  options.security.access = files.write("access", kAccess);
  start();
  Stub stub(connect());
  for (const char* name : {"fleet", "secret"}) {
    PatientContext context;
    context.AddMetadata("authorization", "Bearer root-0123456789abcdef");
    v1::CreateTrackerRequest request;
    request.set_name(name);
    *request.mutable_pipeline() = to_proto(fleet_pipeline());
    v1::CreateTrackerResponse response;
    ASSERT_THAT(stub.CreateTracker(&context, request, &response), has_status(grpc::OK));
  }
  EXPECT_THAT(call(&Stub::ListTrackers, v1::ListTrackersRequest{}).status,
              has_status(grpc::UNAUTHENTICATED));
  PatientContext context;
  context.AddMetadata("authorization", "bearer feeder-0123456789abcdef");
  v1::ListTrackersRequest request;
  request.set_page_size(1);
  v1::ListTrackersResponse page;
  stub.ListTrackers(&context, request, &page);
  EXPECT_EQ(page.trackers().at(0).name(), "fleet");
  EXPECT_EQ(page.next_page_token(), "");

  EXPECT_THAT(fetch(), EndsWith("status 401"));
  EXPECT_THAT(fetch("--oauth2-bearer feeder-0123456789abcdef"),
              AllOf(HasSubstr("tracker=\"fleet\""), Not(HasSubstr("secret")),
                    HasSubstr("covey_refused_calls_total{cause=\"unauthenticated\"} 2")));
}

TEST_F(Guards, TlsShutsOutPlainClientsOnBothPorts) {
  use_tls();
  start();
  EXPECT_EQ(try_everything("", connect_with_tls()), "OOOOOOOO");
  EXPECT_EQ(try_everything("", connect()), "--------");
  EXPECT_THAT(fetch("--cacert authority.pem"), EndsWith("status 200"));
  options.security.key.clear();
  EXPECT_EQ(fetch(), "status 000");
}

TEST_F(Guards, MutualTlsTakesTheAuthoritysCertificatesByTheirNames) {
  use_tls();
  make_certificate("radar", "authority");
  make_certificate("stranger", "authority");
  options.security.client_authority = files.path("authority.pem");
  options.security.access = files.write("access", kAccess);
  start();
  EXPECT_EQ(try_everything("", connect_with_tls("radar")), "OPOPPPPP");
  EXPECT_EQ(try_everything("", connect_with_tls("stranger")), "UUUUUUUU");
  EXPECT_EQ(try_everything("root-0123456789abcdef", connect_with_tls()), "--------");
  const std::string as_radar = "--cacert authority.pem --cert radar.pem --key radar.key";
  EXPECT_THAT(fetch(as_radar), EndsWith("status 200"));
  EXPECT_EQ(fetch("--cacert authority.pem"), "status 000");

  make_certificate("radar");  // The same name, signed by no one.
  EXPECT_EQ(try_everything("", connect_with_tls("radar")), "--------");
  EXPECT_EQ(fetch(as_radar), "status 000");
}

// Nothing here binds beyond loopback: the refusal comes first.
TEST_F(Guards, BeyondLoopbackNeedsTlsAndCallersOrAnExplicitFlag) {
  const auto complaint = [&] {
    return complaint_of(
        [&] { server::Security(options.security).require_fit_for_network("there"); });
  };
  options.http = "0.0.0.0:0";
  EXPECT_THAT(complaint_of([&] { start(); }), HasSubstr("'0.0.0.0:0' is beyond loopback"));
  options.listen = "[::]:0";
  EXPECT_THAT(complaint_of([&] { start(); }), HasSubstr("'[::]:0' is beyond loopback"));
  options.security.access = files.write("access", kAccess);
  EXPECT_THAT(complaint(), HasSubstr("--insecure"));
  use_tls();
  EXPECT_EQ(complaint(), "(nothing was thrown)");
  options.security.access.clear();
  EXPECT_THAT(complaint(), HasSubstr("--insecure"));
  options.security = {.insecure = true};
  EXPECT_EQ(complaint(), "(nothing was thrown)");
}

TEST_F(Guards, WrongFilesAreRefusedByLineWithoutQuotingAToken) {
  for (const char* line :
       {"a secret-0123456789abcdef admin:*", "a token:secret admin:*",
        "token:secret-0123456789abcdef admin:* admin:x", "a admin:* token:secret-0123456789abcdef",
        "a token:0123456789abcdef admin:a*b", "a token:0123456789abcdef secret:*",
        "a certificate:radar admin:*"}) {
    EXPECT_THAT(complaint_about_access(std::string("b certificate:radar admin:*\r\n") + line),
                AllOf(HasSubstr("access, line 2: "), Not(HasSubstr("secret"))))
        << line;
  }
  EXPECT_THAT(complaint_about_access("# Empty\n"), HasSubstr("names no one"));
  options.security = {};
  use_tls();
  options.security.key = files.path("authority.key");
  EXPECT_THAT(complaint_of([&] { start(); }), HasSubstr("authority.key: is not the certificate's"));
  options.security.key.clear();
  EXPECT_THAT(complaint_of([&] { start(); }), HasSubstr("needs both"));
}

}  // namespace
}  // namespace covey::test
