#include "harbour_server.h"

namespace covey::test {
namespace {

/// Makes NAME.pem and NAME.key for 127.0.0.1, signed by themselves.
void make_certificate(const ScratchFolder& folder, const std::string& name) {
  Process openssl(
      "/usr/bin/openssl",
      {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes",
       "-keyout", folder.path(name + ".key"), "-out", folder.path(name + ".pem"), "-subj",
       "/CN=" + name, "-addext", "subjectAltName=IP:127.0.0.1"});
  ASSERT_EQ(openssl.wait().exit_code, 0);
}

TEST(Credentials, CarryEveryKindOfCallOverMutualTls) {
  const ScratchFolder folder;
  make_certificate(folder, "server");
  make_certificate(folder, "client");
  const std::string token = "a-token-for-this-test";
  const ServerProcess server({"--data", folder.path("data"), "--tls-cert",
                              folder.path("server.pem"), "--tls-key", folder.path("server.key"),
                              "--tls-client-ca", folder.path("client.pem"), "--access",
                              folder.write("access", "ops token:" + token + " admin:*\n")});
  const Words tls =
      Words{"--tls-ca",  folder.path("server.pem"), "--tls-cert", folder.path("client.pem"),
            "--tls-key", folder.path("client.key")} +
      server.flag();
  const Words access = tls + Words{"--token-file", folder.write("token", token + "\n")};
  const std::string scans = folder.write("scans.csv", "time,sensor,x,y\n0,radar,1,2\n");
  covey_output(Words{"replay", "bay", scans, "--pipeline", kHarbour, "--finish"} + access);
  covey_output(Words{"watch", "bay", "--from", "1"} + access);
  covey_output(Words{"export", "bay", folder.path("export")} + access);

  const auto watch_with = [&](const std::string& variable) {
    const Words command{"COVEY_TOKEN=" + variable, COVEY_BUILD_DIR "/bin/covey", "watch", "bay"};
    return Process("/usr/bin/env", command + tls).wait();
  };
  EXPECT_EQ(watch_with(token).exit_code, 0);
  const Outcome refused = watch_with("some-other-secret-token");
  EXPECT_EQ(refused.exit_code, 1);
  EXPECT_THAT(refused.err, testing::Not(testing::ContainsRegex("secret-token|trying again")));
}

}  // namespace
}  // namespace covey::test
